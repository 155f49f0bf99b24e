import { CovError, plural } from '@kernel-cov/core';

/** Holds every fault in a plan's config and comments, so that the user can correct them all after one run. */
export class TestPlanError extends CovError {
  override name = 'TestPlanError';

  /** Each fault starts with its file, and its line or key. */
  constructor(readonly faults: readonly string[]) {
    super(
      faults.length === 1 ? faults[0] : `the test plan has ${plural(faults.length, 'fault')}`,
      faults.length === 1 ? 'Correct it.' : 'Correct them.',
      { details: faults.length > 1 ? faults : [] },
    );
  }
}

/** Runs `work`. An error in a user's file is added to `faults` instead of being thrown, so that reading can go on. */
export function collectFault(faults: string[], work: () => void, context = ''): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof CovError)) throw error;
    faults.push(context + error.message);
  }
}
