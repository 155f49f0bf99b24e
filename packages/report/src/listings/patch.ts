import { addToGroup, listSome, plural } from '@kernel-cov/core';
import { describeUnshown } from '../conditions/decisions.js';
import type { PatchCoverage, PatchLine } from '../patch/patch-coverage.js';
import { isObstacle, OBSTACLES } from '../patch/reasons.js';
import { namesByReason, type UnmeasuredFile } from '../patch/unmeasured.js';
import { describeRatio } from '../text/percent.js';

/** The last line of the output. A CI job may show nothing else, so it must name all that was not measured. */
export function describePatch(patch: PatchCoverage): string {
  const { lines, branches, conditions, notInstrumented, unknown, inferred, background, unmeasured, filteredOut } =
    patch;
  const parts = [
    lines.total > 0 ? `${describeRatio(lines)} of the changed lines with code ran` : 'no changed line was measured',
    background && `${background} only in the background`,
    `${notInstrumented} not instrumented`,
    unknown > 0 && `${unknown} unknown`,
    inferred > 0 && `${inferred} inferred`,
    branches.total > 0 && `${describeRatio(branches)} of their branches taken`,
    conditions && `${describeRatio(conditions)} of their conditions shown`,
    filteredOut.length > 0 && `${plural(filteredOut.length, 'file')} filtered out`,
    ...[...namesByReason(unmeasured)].map(
      ([reason, names]) => `${listSome(names)}: ${OBSTACLES[reason].cause} (${OBSTACLES[reason].remedy})`,
    ),
  ];
  return `patch: ${parts.filter(Boolean).join('; ')}`;
}

/** The status, with its reason unless that is obvious. `counted` says how often the line ran, as in ` (3 times)`. */
export function describeStatus({ status, reason, background }: PatchLine, counted = ''): string {
  const ran = `${status}${counted}${background ? ', only in the background' : ''}`;
  if (reason === 'measured' || reason === 'no code') return ran;
  if (reason === 'inferred') return `${ran}, inferred`;
  if (reason === 'optimized') return `${status}: the optimizer left it no count`;
  return `${status}: ${isObstacle(reason) ? OBSTACLES[reason].cause : reason}`;
}

/** Where a line did not run, it goes without saying that its branches were not taken. */
export function describeBranches({ status, branches }: PatchLine): string | undefined {
  if (status !== 'run' || !branches || branches.untaken.length === 0) return undefined;
  const { untaken, total } = branches;
  return `${untaken.length} of ${total} branches not taken (${listSome(untaken.map(String), 10)})`;
}

/** Likewise for the outcomes of its conditions. */
export function describeConditions({ status, conditions }: PatchLine): string[] {
  return status === 'run' && conditions ? describeUnshown(conditions) : [];
}

export const namesOutcomes = ({ files }: PatchCoverage): boolean =>
  files.some(({ lines }) => lines.some((line) => describeConditions(line).length > 0));

/** By file name: a few sentences for each reason why it was not measured. */
export function describeObstacles(unmeasured: readonly UnmeasuredFile[]): Map<string, string[]> {
  const byName = new Map<string, string[]>();
  for (const { name, reason, hint } of unmeasured)
    addToGroup(byName, name, `Not measured: ${OBSTACLES[reason].cause}. ${hint}`);
  return byName;
}

/** `file:line:` lines, as editors read them from a compiler. */
export function* patchLines(patch: PatchCoverage): Iterable<string> {
  for (const { name, lines } of patch.files) {
    for (const line of lines) {
      const status = describeStatus(line, line.count ? ` (${plural(line.count, 'time')})` : '');
      const parts = [status, describeBranches(line), ...describeConditions(line)];
      yield `${name}:${line.line}: ${parts.filter(Boolean).join('; ')}`;
    }
  }
  yield describePatch(patch);
}
