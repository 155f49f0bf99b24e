import { METRICS, type Ratio, type Totals } from '@kernel-cov/capture';
import type { PatchCoverage } from './patch/patch-coverage.js';
import { describeRatio } from './text/percent.js';

/** Percentages. */
export interface Thresholds {
  failUnderLines?: number;
  failUnderFunctions?: number;
  failUnderBranches?: number;
  failUnderPatch?: number;
}

const KEYS = { lines: 'failUnderLines', functions: 'failUnderFunctions', branches: 'failUnderBranches' } as const;

export const hasThresholds = (thresholds: Thresholds): boolean =>
  METRICS.some((metric) => thresholds[KEYS[metric]] !== undefined);

/** Compares unrounded. The margin is for the binary form of a decimal such as 57.1, and is far below one point. */
const isUnder = ({ hit, total }: Ratio, percent: number): boolean => hit * 100 < percent * total - 1e-7;

/** One sentence for each threshold that is missed. Having nothing to count misses any above 0. */
export function missedThresholds(totals: Totals, thresholds: Thresholds): string[] {
  return METRICS.flatMap((metric) => {
    const least = thresholds[KEYS[metric]];
    if (!least) return [];
    if (totals[metric].total === 0)
      return [`there are no ${metric} to count, so --fail-under-${metric} ${least} is missed`];
    return isUnder(totals[metric], least)
      ? [`${metric}: ${describeRatio(totals[metric])} is under the threshold of ${least}%`]
      : [];
  });
}

/** A patch without code passes. One with lines that could not be judged does not. */
export function missedPatchThreshold(patch: PatchCoverage | undefined, { failUnderPatch }: Thresholds): string[] {
  if (!patch || !failUnderPatch) return [];
  if (patch.unknown > 0)
    return [`the coverage says nothing of ${patch.unknown} changed lines, so --fail-under-patch is missed`];
  return isUnder(patch.lines, failUnderPatch)
    ? [`patch: ${describeRatio(patch.lines)} is under the threshold of ${failUnderPatch}%`]
    : [];
}
