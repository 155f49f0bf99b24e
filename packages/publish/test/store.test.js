import { it } from 'vitest';
import { expectLinearGrowth, upTo } from '../../../test/support/growth.js';
import { addRuns } from '../src/store.js';

it('runs are put in order in proportion to their number', () => {
  const ratio = { hit: 1, total: 1 };
  const recordOf = (sequence) => ({
    id: `run-${sequence}`,
    branch: 'main',
    date: new Date(Date.UTC(2020, 0, sequence + 1)).toISOString(),
    sequence,
    commit: null,
    kernelRelease: null,
    digest: '',
    measuredAt: 0,
    totals: { lines: ratio, functions: ratio, branches: ratio },
    tests: 1,
    partial: [],
    isBaseline: true,
    change: null,
  });
  expectLinearGrowth(Date, 'parse', (size) => addRuns({ branches: [] }, upTo(size).map(recordOf)));
});
