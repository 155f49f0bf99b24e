import { type Kind, type KindName, KINDS, type Ratio, ratioIn, type Totals } from '@kernel-cov/capture';
import { plural } from '@kernel-cov/core';
import type { PatchCoverage } from './patch/patch-coverage.js';
import { OBSTACLES } from './patch/reasons.js';
import { describeRatio } from './text/percent.js';

/** The option that `--fail-under-lines` and its like set, for each kind of point. */
type TotalThreshold = `failUnder${Capitalize<KindName>}`;

/** Percentages. */
export interface Thresholds extends Partial<Record<TotalThreshold, number>> {
  failUnderPatch?: number;
  failUnderPatchBranches?: number;
}

function thresholdFor({ name }: Kind, thresholds: Thresholds): number | undefined {
  return thresholds[`failUnder${name[0].toUpperCase()}${name.slice(1)}` as TotalThreshold];
}

export const hasThresholds = (thresholds: Thresholds): boolean =>
  KINDS.some((kind) => thresholdFor(kind, thresholds) !== undefined);

/** Compares without rounding. The margin only absorbs the floating-point error in a threshold such as 57.1. */
const isUnder = ({ hit, total }: Ratio, percent: number): boolean => hit * 100 < percent * total - 1e-7;

/** One sentence for each threshold that is missed. With nothing to count, any threshold above 0 is missed. */
export function missedThresholds(totals: Totals, thresholds: Thresholds): string[] {
  return KINDS.flatMap((kind) => {
    const least = thresholdFor(kind, thresholds);
    if (!least) return [];
    const ratio = ratioIn(totals, kind);
    if (ratio.total === 0)
      return [`there are no ${kind.name} to count, so --fail-under-${kind.name} ${least} is missed`];
    return isUnder(ratio, least) ? [`${kind.name}: ${describeRatio(ratio)} is under the threshold of ${least}%`] : [];
  });
}

/** The flag that sets a threshold for a patch, if one does. */
export function patchGateFlag({ failUnderPatch, failUnderPatchBranches }: Thresholds): string | undefined {
  if (failUnderPatch !== undefined) return '--fail-under-patch';
  return failUnderPatchBranches === undefined ? undefined : '--fail-under-patch-branches';
}

/**
 * A patch without code passes. A patch fails if the status of some line is unknown, and under `strict` also if some of
 * its code was never measured.
 */
export function missedPatchThreshold(
  patch: PatchCoverage | undefined,
  thresholds: Thresholds & { strict?: boolean },
): string[] {
  if (!patch) return [];
  const { failUnderPatch, failUnderPatchBranches, strict } = thresholds;
  const hasGate = Boolean(failUnderPatch || failUnderPatchBranches);
  const unknownFiles = patch.unmeasured.filter(({ reason }) => OBSTACLES[reason].status === 'unknown');
  if (hasGate && unknownFiles.length > 0) {
    const what =
      patch.unknown > 0 ? plural(patch.unknown, 'changed line') : plural(unknownFiles.length, 'changed file');
    return [`the coverage says nothing of ${what}, so ${patchGateFlag(thresholds)} is missed`];
  }
  const missed: string[] = [];
  const unmeasured = new Set(patch.unmeasured.map(({ name }) => name));
  if (strict && patchGateFlag(thresholds) && unmeasured.size > 0)
    missed.push(`changed code in ${plural(unmeasured.size, 'file')} was not measured, which --strict does not allow`);
  if (failUnderPatch && isUnder(patch.lines, failUnderPatch))
    missed.push(`patch: ${describeRatio(patch.lines)} is under the threshold of ${failUnderPatch}%`);
  if (failUnderPatchBranches && !patch.hasBranches && patch.lines.total > 0)
    missed.push('the coverage has no branches, so --fail-under-patch-branches is missed');
  else if (failUnderPatchBranches && isUnder(patch.branches, failUnderPatchBranches))
    missed.push(
      `patch branches: ${describeRatio(patch.branches)} is under the threshold of ${failUnderPatchBranches}%`,
    );
  return missed;
}
