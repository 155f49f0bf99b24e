// Some filters judge a line by its text, and only the present sources are at hand. A baseline's line numbers may not fit
// those, so it is read without these filters, and each of its lines then shares the fate of the line that it became.
import { type Coverage, mapAllKinds, pointRange } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { compareCoverage } from '../changes/compare.js';
import type { FileChange } from '../diffs/file-change.js';
import type { Measurement } from '../measurement.js';
import { SourceText } from '../source/source-text.js';
import { branchKindsLeft, dropOnLines } from './masks.js';
import type { FilterOptions } from './options.js';

export const WITHOUT_TEXT_FILTERS = {
  includeBranch: [],
  excludeBranch: [],
  branchFilters: [],
  excludeLine: [],
  ignoreDebugBranches: false,
  debugMacro: [],
} satisfies FilterOptions;

const FATE = { kept: 0, losesBranches: 1, dropped: 2 };

/** `baseline` was read with `WITHOUT_TEXT_FILTERS`. `changes` lead from its sources to those of `present`. */
export function applyTextFilters(baseline: Coverage, present: Measurement, changes: readonly FileChange[]): Coverage {
  if (!present.filters.judgesText) return baseline;
  const { successors } = compareCoverage(baseline, present.unfiltered, present.trees, changes);
  const fates = fatesOfLines(present);
  const keep = new Uint8Array(baseline.pointCount).fill(1);
  for (const file of baseline.files) {
    const fateOf = (line: number): number => {
      const row = indexInSorted(file.lines.numbers, line);
      const successor = row < 0 ? -1 : successors[file.firstPoint + row];
      return successor < 0 ? FATE.kept : fates[successor];
    };
    const masks = mapAllKinds((kind) => keep.subarray(...pointRange(file, kind)));
    dropOnLines(file, file.kinds, masks, (line) => fateOf(line) === FATE.dropped);
    dropOnLines(file, branchKindsLeft(file, masks), masks, (line) => fateOf(line) === FATE.losesBranches);
  }
  return baseline.restrictedTo(keep);
}

/** A `FATE` for each line's point in the unfiltered coverage. */
function fatesOfLines({ unfiltered, filters, trees }: Measurement): Uint8Array {
  const fates = new Uint8Array(unfiltered.pointCount);
  for (const file of unfiltered.files) {
    const source = filters.paths.keeps(file) && SourceText.read(trees, file);
    if (!source) continue;
    for (const [row, line] of file.lines.numbers.entries()) {
      const text = source.line(line);
      if (!filters.keepsLine(text)) fates[file.firstPoint + row] = FATE.dropped;
      else if (!filters.keepsBranches(file.name, text, { source, line }))
        fates[file.firstPoint + row] = FATE.losesBranches;
    }
  }
  return fates;
}
