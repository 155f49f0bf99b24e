import { UsageError } from '@kernel-cov/core';
import type { FileChange } from '../diffs/file-change.js';
import { readPatch } from '../diffs/read.js';
import { measure, type Measurement, type ReadOptions } from '../measurement.js';
import { judgePatch, type PatchCoverage } from '../patch/patch-coverage.js';
import { patchGateFlag, type Thresholds } from '../thresholds.js';
import { type BaselineComparison, compareMeasurements } from './baseline.js';

export interface ChangeOptions extends ReadOptions {
  /** A diff, a mail or a mailbox, a directory of patches, or `-` for standard input. */
  patch?: string;
  /** @internal That patch, if it has been read already. */
  changes?: readonly FileChange[];
  /** Earlier coverage, read with the same trees and filters. With `patch`, lines are followed through it. */
  baseline?: readonly string[];
}

export interface Changes {
  patch?: PatchCoverage;
  baseline?: BaselineComparison;
}

export async function examineChanges(measurement: Measurement, options: ChangeOptions): Promise<Changes> {
  const changes =
    options.changes ?? (options.patch === undefined ? undefined : await readPatch(options.patch, options));
  const baseline =
    options.baseline &&
    (await measure(
      { ...options, inputs: options.baseline, kind: undefined },
      { isOneOfSeveral: true, leavesText: true },
    ));
  return {
    ...(changes && { patch: judgePatch(measurement, changes, options) }),
    ...(baseline && { baseline: compareMeasurements(measurement, baseline, changes ?? [], options) }),
  };
}

/** Checked first, so that a mistake in the options does not show only after all the inputs have been read. */
export function checkChangeOptions(options: ChangeOptions & Thresholds): void {
  const { inputs, baseline = [], background = [], patch } = options;
  const gate = patchGateFlag(options);
  if (gate && patch === undefined) throw new UsageError(`${gate} has no patch to judge`, 'Add --patch DIFF.');
  if ([...inputs, ...baseline, ...background, patch].filter((path) => path === '-').length > 1) {
    throw new UsageError('standard input can be read only once', 'Name a file in place of one "-".');
  }
}
