// Some filters judge a line by its text, and only the present sources are at hand. A baseline's line numbers may not fit
// those, so it is read without these filters, and each of its lines then shares the fate of the line that it became.
import { type Coverage, mapAllKinds, pointRange } from '@kernel-cov/capture';
import { LineFollower } from '../changes/line-follower.js';
import type { FileChange } from '../diffs/file-change.js';
import type { Measurement } from '../measurement.js';
import { SourceText } from '../source/source-text.js';
import { branchKindsLeft, dropOnLines } from './masks.js';

/** `baseline` was read with `leavesText`. `changes` lead from its sources to those of `present`. */
export function applyTextFilters(baseline: Coverage, present: Measurement, changes: readonly FileChange[]): Coverage {
  const { coverage, unfiltered, filters, trees } = present;
  if (!filters.judgesText) return baseline;
  // Without a diff, a function is followed by the spacing of its lines, and the baseline may have been stored with or
  // without the excluded ones. So both are tried.
  const followers = [unfiltered, coverage].map((after) => new LineFollower(baseline, after, trees, changes));
  const keep = new Uint8Array(baseline.pointCount).fill(1);
  for (const file of baseline.files) {
    const [whole, filtered] = followers.map((follower) => follower.follow(file));
    const sources = new Map<string, SourceText | undefined>();
    const droppedLines = new Set<number>();
    const droppedBranchLines = new Set<number>();
    for (const [row, oldLine] of file.lines.numbers.entries()) {
      const place = (whole.changedAround(oldLine) ? filtered : whole).places[row];
      if (!place) continue;
      const { name, line } = place;
      // A file that was not loaded this time still has its source.
      const successor = unfiltered.file(name) ?? baseline.file(name);
      if (!sources.has(name)) sources.set(name, successor && SourceText.read(trees, successor));
      const source = sources.get(name);
      if (!source) continue;
      const text = source.line(line);
      if (!filters.keepsLine(text)) droppedLines.add(oldLine);
      if (!filters.keepsBranches(name, text, { source, line })) droppedBranchLines.add(oldLine);
    }
    const masks = mapAllKinds((kind) => keep.subarray(...pointRange(file, kind)));
    dropOnLines(file, file.kinds, masks, (line) => droppedLines.has(line));
    dropOnLines(file, branchKindsLeft(file, masks), masks, (line) => droppedBranchLines.has(line));
  }
  return baseline.restrictedTo(keep);
}
