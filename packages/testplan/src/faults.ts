import { CovError, plural } from '@kernel-cov/core';

/** All that is wrong with a plan's config and comments, so that one run shows it. */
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

/** Does the work. If it fails on a user's file, that is added to `faults`, so that the reading can go on. */
export function notingFault(faults: string[], work: () => void, context = ''): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof CovError)) throw error;
    faults.push(context + error.message);
  }
}
