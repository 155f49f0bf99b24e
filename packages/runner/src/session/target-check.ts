import { CovError } from '@kernel-cov/core';
import type { Settings } from '../results/settings.js';
import { type Target, TargetLostError } from '../targets/target.js';

export async function checkTestRoot(target: Target, { test_root }: Settings): Promise<void> {
  if ((await target.files.kindOf(test_root)) === 'directory') return;
  throw new CovError(
    `${test_root} is not a directory${target.isLocal ? '' : ' on the target'}`,
    'Name the directory of the test programs as TEST_ROOT.',
  );
}

/** Fails unless the run can start, or go on, on the target as it is now. */
export async function checkTarget(target: Target, settings: Settings): Promise<void> {
  // Otherwise every test that is left would be recorded as skipped.
  if ((await target.files.kindOf(settings.test_root)) !== 'directory')
    throw new CovError(`the run's test root ${settings.test_root} is not there`, 'Mount it, and resume again.');
  const { isRoot } = target.facts;
  const asRoot = target.isLocal ? 'Run it as root' : 'Log in to the target as root';
  if (!isRoot && !settings.allow_non_root)
    throw new CovError('Runner needs to run with UID 0 (root)', `${asRoot}, or pass --allow-non-root.`);
  if (!settings.enable_code_coverage) return;
  if (!isRoot && !settings.gcov_directory) throw new CovError('Code coverage requires root', `${asRoot}.`);
  try {
    await target.counters(settings.gcov_directory).check();
  } catch (error) {
    if (!(error instanceof CovError) || error instanceof TargetLostError) throw error;
    throw new CovError(`Is GCOV enabled? ${error.message}`, error.hint);
  }
}
