import { compileRegex, UsageError } from '@kernel-cov/core';
import type { RunOptions } from '@kernel-cov/runner';

type PassedToRunner = Pick<
  RunOptions,
  | 'suite'
  | 'includeTests'
  | 'excludeTests'
  | 'group'
  | 'environment'
  | 'perTestTimeout'
  | 'vmMemory'
  | 'vmCpus'
  | 'qemuArg'
  | 'kernelArg'
>;

/** The flags of cov-check, which docs/check.md explains. */
export interface CheckOptions extends PassedToRunner {
  kernelSource?: string;
  kernelObject?: string;
  since?: string;
  profile?: readonly string[];
  baseConfig?: string;
  config?: readonly string[];
  collection?: readonly string[];
  tests?: string;
  buildOnly?: boolean;
  conditions?: boolean;
  earlyFolding?: boolean;
  strict?: boolean;
  failUnderPatch?: number;
  failUnderPatchBranches?: number;
  makeArgs: readonly string[];
  signal?: AbortSignal;
  onWarning(message: string): void;
  /** Receives a line when a stage starts, or has something to say. */
  onStage(line: string): void;
  /** Receives what a stage is doing just now. */
  onStatus(text: string): void;
}

export const hasThreshold = ({ failUnderPatch, failUnderPatchBranches }: CheckOptions): boolean =>
  (failUnderPatch ?? failUnderPatchBranches) !== undefined;

/** Fills in the suite, and refuses flags that do not go together. */
export function withSuite(options: CheckOptions): CheckOptions {
  const { collection, tests, buildOnly } = options;
  const implied = collection ? 'kselftest' : 'kunit';
  // Without a suite, the runner tells IGT's tests from plain programs by itself.
  const suite = options.suite ?? (tests === undefined && (collection || !buildOnly) ? implied : undefined);
  if (collection && suite !== 'kselftest')
    throw new UsageError('--collection names a collection of kselftest', 'Add --suite kselftest, or leave it out.');
  if (collection && tests !== undefined) throw new UsageError('--collection cannot be used with --tests', 'Give one.');
  if (suite === 'kunit' && tests !== undefined)
    throw new UsageError("KUnit's tests are built with the kernel", 'Leave out --tests.');
  if (suite !== 'kunit' && !collection && tests === undefined && !buildOnly)
    throw new UsageError(
      `--suite ${suite} has no tests to run`,
      suite === 'kselftest' ? 'Add --collection NAME, or --tests DIR.' : 'Add --tests DIR.',
    );
  if (buildOnly && hasThreshold(options))
    throw new UsageError('--build-only runs no test, so a threshold would always pass', 'Give that to cov-report.');
  // The runner would refuse these only after the build.
  for (const pattern of options.includeTests ?? []) compileRegex(pattern, '-t');
  for (const pattern of options.excludeTests ?? []) compileRegex(pattern, '-x');
  return { ...options, suite };
}
