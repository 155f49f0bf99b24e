import { plural } from '@kernel-cov/core';
import { describePatch } from '../listings/patch.js';
import { OBSTACLES } from '../patch/reasons.js';
import { describeRatio } from '../text/percent.js';
import type { CommitCoverage, RangeCoverage } from './commit-coverage.js';

export const shortId = ({ id }: CommitCoverage): string => id.slice(0, 12);

/** A commit's figure, and all that the figure leaves out. */
export function describeCommit({ patch, replaced, isMerge }: CommitCoverage): string {
  const { lines, unknown, background, unmeasured, filteredOut, files } = patch;
  const causes = new Set(unmeasured.map(({ reason }) => OBSTACLES[reason].cause));
  const parts = [
    lines.total > 0 && `${describeRatio(lines)} ran`,
    background && `${background} only in the background`,
    unknown > 0 && `${unknown} unknown`,
    ...causes,
    filteredOut.length > 0 && `${plural(filteredOut.length, 'file')} filtered out`,
    replaced > 0 && `${plural(replaced, 'line')} replaced or removed later`,
  ].filter(Boolean);
  if (parts.length > 0) return parts.join('; ');
  if (files.length > 0) return 'no changed line was measured';
  return isMerge ? 'a merge with no lines of its own' : 'adds no lines';
}

export function* rangeLines({ commits, patch }: RangeCoverage): Iterable<string> {
  for (const commit of commits) yield `${shortId(commit)} ${commit.subject}: ${describeCommit(commit)}`;
  yield describePatch(patch);
}
