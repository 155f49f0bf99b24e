import type { Listener } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';

/** A merged capture counts as one test, named after its file, and that name would pass for an answer. */
export function warnOfSingleTest({ coverage, runs, inputs }: Measurement, { onWarning }: Listener): void {
  if (coverage.tests.length !== 1) return;
  const [{ name }] = coverage.tests;
  // A capture that a runner's results name is known to be a real test.
  if (runs.jobs.has(name)) return;
  // So is an archive that the user gathered and named by hand.
  if (runs.jobs.size === 0 && inputs.every((input) => /\.(tar\.gz|tgz|tar)$/.test(input))) return;
  onWarning?.(
    `the inputs hold only one test, "${name}", so tests that were merged into it cannot be told apart. ` +
      'Give the results of a run with --coverage-per-test, an archive for each test, or a tracefile from cov-info --by-test.',
  );
}
