import { plural } from '@kernel-cov/core';
import { describeStatus } from '../listings/patch.js';
import type { PatchCoverage, PatchLine } from '../patch/patch-coverage.js';
import { isObstacle, OBSTACLES } from '../patch/reasons.js';

/** Changed lines that did not run, or of which that is unknown, with no other changed code between them. */
export interface Gap {
  name: string;
  lines: PatchLine[];
  first: number;
  last: number;
}

export const isUnknown = ({ lines }: Gap): boolean => lines[0].status === 'unknown';

/** In the order of the files. */
export function findGaps({ files }: PatchCoverage): Gap[] {
  const gaps: Gap[] = [];
  for (const { name, lines } of files) {
    let open: Gap | undefined;
    for (const [index, each] of lines.entries()) {
      if (each.status === 'run' || lines[index - 1]?.line !== each.line - 1) open = undefined;
      if (each.status !== 'not run' && each.status !== 'unknown') continue;
      if (!open || causeOf(open.lines[0]) !== causeOf(each)) {
        open = { name, lines: [], first: each.line, last: each.line };
        gaps.push(open);
      }
      open.lines.push(each);
      open.last = each.line;
    }
  }
  return gaps;
}

const causeOf = ({ reason }: PatchLine): string => (reason === 'inferred' ? 'measured' : reason);

/** For where only some fit. One stale file makes many unknown gaps, so those must not crowd out all that did not run. */
export function byImportance(gaps: readonly Gap[]): Gap[] {
  const longestFirst = gaps.toSorted((a, b) => b.lines.length - a.lines.length);
  const unknownFiles = new Set<string>();
  const [important, repeated]: Gap[][] = [[], []];
  for (const gap of longestFirst) {
    (isUnknown(gap) && unknownFiles.has(gap.name) ? repeated : important).push(gap);
    if (isUnknown(gap)) unknownFiles.add(gap.name);
  }
  return [...important, ...repeated];
}

/** As in "2 changed lines not run". */
export function describeGap({ lines }: Gap): string {
  const typical = lines.find(({ inferred }) => !inferred) ?? lines[0];
  const remedy = isObstacle(typical.reason) ? ` (${OBSTACLES[typical.reason].remedy})` : '';
  return `${plural(lines.length, 'changed line')} ${describeStatus(typical)}${remedy}`;
}

export function describeLeftOut(gaps: readonly Gap[]): string {
  const lineCount = gaps.reduce((sum, { lines }) => sum + lines.length, 0);
  return `${plural(gaps.length, 'more place')} left out, with ${plural(lineCount, 'line')} not run or unknown`;
}
