import { indexInSorted } from '@kernel-cov/core';

/** Items that the same tests reach, taken as one. */
export interface Demand {
  tests: Int32Array;
  weight: number;
}

/**
 * Picks cheap tests that between them meet every demand, in the order picked. The best answer is out of reach for
 * thousands of tests, so this is greedy: first the tests that nothing can replace, then the most weight for the cost,
 * and last it drops any that the later picks have made needless.
 */
export function coverGreedily(demands: readonly Demand[], costs: readonly number[]): number[] {
  const gains = new Float64Array(costs.length);
  for (const { tests, weight } of demands) for (const test of tests) gains[test] += weight;
  const demandsOf = (test: number): number[] =>
    demands.flatMap(({ tests }, index) => (indexInSorted(tests, test) >= 0 ? index : []));

  const meeting = new Int32Array(demands.length);
  const picked = new Map<number, number[]>();
  const pick = (test: number): void => {
    picked.set(test, demandsOf(test));
    for (const index of picked.get(test)!) {
      if (meeting[index]++ === 0) for (const other of demands[index].tests) gains[other] -= demands[index].weight;
    }
  };
  for (const { tests } of demands) if (tests.length === 1 && !picked.has(tests[0])) pick(tests[0]);
  for (;;) {
    let best = -1;
    gains.forEach(
      (gain, test) => gain > 0 && (best < 0 || gain / costs[test] > gains[best] / costs[best]) && (best = test),
    );
    if (best < 0) break;
    pick(best);
  }

  for (const [test, met] of [...picked].sort(([a], [b]) => costs[b] - costs[a])) {
    if (met.some((index) => meeting[index] === 1)) continue;
    for (const index of met) meeting[index]--;
    picked.delete(test);
  }
  return [...picked.keys()];
}
