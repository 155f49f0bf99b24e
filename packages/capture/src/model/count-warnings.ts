import { plural } from '@kernel-cov/core';

export const NOTHING_RAN =
  'nothing ran: every count is 0. Check that the counters were read after the tests and before a reset, ' +
  'and that the tests reach the profiled code.';

export const describeNegativeCounts = (count: number): string =>
  `${plural(count, 'negative count')} taken as 0. They arise when counters race, or are read or reset in the middle of a function.`;
