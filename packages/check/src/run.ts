import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, isDirectory, readOrEmpty } from '@kernel-cov/core';
import { type Measurement, type PatchCoverage, testsFor } from '@kernel-cov/report';
import { runTests } from '@kernel-cov/runner';
import { namesAround } from './kbuild/includers.js';
import type { CheckOptions } from './options.js';
import type { Plan } from './plan.js';
import { shown } from './workspace.js';

/** A change can make a test spin for ever. kselftest has limits of its own, and the larger suites have long tests. */
const DEFAULT_TIMEOUTS: Record<string, number> = { kselftest: 0, ltp: 3600, xfstests: 3600 };
const USUAL_TIMEOUT = 600;

/** Boots the kernel, and runs the tests with coverage for each. Returns the results directory. */
export async function runSuite({ workspace, change }: Plan, testRoot: string, options: CheckOptions): Promise<string> {
  const { suite, includeTests, excludeTests, group, environment, vmMemory, vmCpus, qemuArg, kernelArg } = options;
  const { signal, onWarning } = options;
  const [results, log, modules] = ['results', 'logs/run.log', 'modules'].map((name) => workspace.path(name));
  options.onStage(`booting, and running the tests (${shown(log)})`);
  writeFileSync(log, '');
  const { status } = await runTests({
    ...{ suite, includeTests, excludeTests, group, environment, vmMemory, vmCpus, qemuArg, kernelArg, signal },
    testRoot,
    results,
    overwrite: true,
    vm: workspace.path('arch/x86/boot/bzImage'),
    vmModules: isDirectory(modules) ? modules : undefined,
    coveragePerTest: true,
    perTestTimeout: options.perTestTimeout ?? DEFAULT_TIMEOUTS[suite ?? ''] ?? USUAL_TIMEOUT,
    runFirst: change.files.flatMap(({ name }) => workspace.memory.reachedBy?.[name] ?? []),
    onLog(line) {
      appendFileSync(log, `${line}\n`);
      const job = /^\S+ (\[\d+\/\d+\].*)/.exec(line)?.[1];
      if (job) options.onStatus(job);
    },
    onWarning(message) {
      appendFileSync(log, `warning: ${message}\n`);
      onWarning(message);
    },
  });
  signal?.throwIfAborted();
  if (status === 'aborted') onWarning(`a test aborted the run: see ${shown(join(results, 'aborted.txt'))}`);
  return results;
}

/** For each changed file: the tests that ran its changed lines, and then those that entered the functions around them. */
export function testsReaching(
  { workspace }: Plan,
  measurement: Measurement,
  patch: PatchCoverage,
): Record<string, string[]> {
  const testsOf = (target: string): string[] => {
    try {
      return testsFor(measurement, target);
    } catch (error) {
      // A macro, or a function that was folded into its callers, has no counts of its own.
      if (error instanceof CovError) return [];
      throw error;
    }
  };
  return Object.fromEntries(
    patch.files.map(({ name, lines }) => {
      const run = lines.filter(({ status }) => status === 'run').map(({ line }) => `${name}:${line}`);
      const functions = namesAround(
        readOrEmpty(join(workspace.source, name)),
        lines.map(({ line }) => line),
      );
      return [name, [...new Set([...run, ...functions].flatMap(testsOf))]];
    }),
  );
}
