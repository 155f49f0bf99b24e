import { indexInSorted } from '@kernel-cov/core';

/** Points that exactly the same tests hit. Any one of those tests covers them all. */
export interface PointGroup {
  /** Sorted indexes. */
  tests: Int32Array;
  /** The number of points. */
  weight: number;
}

/**
 * Picks cheap tests that between them cover every group, and returns them in the order picked. This is weighted set
 * cover, which cannot be solved exactly for thousands of tests. So it is greedy: first the tests that nothing can
 * replace, then whichever adds the most points for its cost. Last, it drops those that later picks made redundant.
 */
export function coverGreedily(groups: readonly PointGroup[], costs: readonly number[]): number[] {
  /** By test: the points that it hits, and that no picked test does. */
  const gains = new Float64Array(costs.length);
  for (const { tests, weight } of groups) for (const test of tests) gains[test] += weight;
  /** By group: how many picked tests cover it. */
  const timesCovered = new Int32Array(groups.length);
  /** By picked test: the groups that it covers. */
  const picked = new Map<number, number[]>();

  const pick = (test: number): void => {
    const covered = groups.flatMap(({ tests }, index) => (indexInSorted(tests, test) >= 0 ? index : []));
    picked.set(test, covered);
    for (const index of covered) {
      const { tests, weight } = groups[index];
      if (timesCovered[index] === 0) for (const other of tests) gains[other] -= weight;
      timesCovered[index]++;
    }
  };
  for (const { tests } of groups) if (tests.length === 1 && !picked.has(tests[0])) pick(tests[0]);
  for (let best = bestValue(gains, costs); best !== undefined; best = bestValue(gains, costs)) pick(best);

  const costliestFirst = [...picked].sort(([a], [b]) => costs[b] - costs[a]);
  for (const [test, covered] of costliestFirst) {
    if (covered.some((index) => timesCovered[index] === 1)) continue;
    for (const index of covered) timesCovered[index]--;
    picked.delete(test);
  }
  return [...picked.keys()];
}

/** As `coverGreedily`, but a test that is not preferred is picked only for a group that has no preferred one. */
export function coverPreferring(
  groups: readonly PointGroup[],
  costs: readonly number[],
  isPreferred: (test: number) => boolean,
): number[] {
  const unavoidable = coverGreedily(
    groups.filter(({ tests }) => !tests.some(isPreferred)),
    costs,
  );
  const isPicked = new Set(unavoidable);
  const rest = groups
    .filter(({ tests }) => !tests.some((test) => isPicked.has(test)))
    .map(({ tests, weight }) => ({ tests: tests.filter(isPreferred), weight }));
  return [...unavoidable, ...coverGreedily(rest, costs)];
}

/** The test that gains the most for its cost. Undefined if none gains anything. */
function bestValue(gains: Float64Array, costs: readonly number[]): number | undefined {
  let best: number | undefined;
  for (let test = 0; test < gains.length; test++) {
    if (gains[test] <= 0) continue;
    if (best === undefined || gains[test] / costs[test] > gains[best] / costs[best]) best = test;
  }
  return best;
}
