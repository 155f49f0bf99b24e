import type { Coverage, Totals } from '@kernel-cov/capture';
import { compareText, type Listener, listSome, plural } from '@kernel-cov/core';
import type { FileChange } from '../diffs/file-change.js';
import { readPatch } from '../diffs/read.js';
import { applyTextFilters } from '../filters/baseline-text.js';
import type { Measurement } from '../measurement.js';
import { compareCoverage, type Gain, type Loss } from './compare.js';

/** Lines and functions that were lost or gained, with their line numbers in the newer code. */
export interface ChangedPoints {
  lines: number;
  functions: number;
  files: { name: string; lines: number[]; functions: { name: string; line: number }[] }[];
}

export interface BaselineComparison {
  before: Totals;
  after: Totals;
  /** What ran in the baseline and does not now, although its code is still there. */
  lost: ChangedPoints;
  gained: ChangedPoints;
  /** What ran in the baseline, and has since been deleted. */
  removed: { lines: number; functions: number };
}

export interface BaselineOptions extends Listener {
  /** The diff from the baseline's sources to the present ones, for following lines. */
  patch?: string;
}

export async function compareWithBaseline(
  measurement: Measurement,
  baseline: Measurement,
  { patch, onWarning }: BaselineOptions = {},
): Promise<BaselineComparison> {
  const changes = patch === undefined ? [] : await readPatch(patch, { onWarning });
  return compareMeasurements(measurement, baseline, changes, { onWarning });
}

export function compareMeasurements(
  present: Measurement,
  baseline: Measurement,
  changes: readonly FileChange[],
  { onWarning }: Listener,
): BaselineComparison {
  const { coverage, trees, filtering, earlierFilters } = present;
  earlierFilters.requireAlsoIn(baseline.filtering.descriptions);
  baseline.earlierFilters.requireAlsoIn(filtering.descriptions);
  const before = filteredBaseline(baseline, present, changes);
  const { losses, gains, removed, unfollowed } = compareCoverage(before, coverage, trees, changes);
  if (unfollowed.length > 0) {
    onWarning?.(
      `the lines of ${plural(unfollowed.length, 'function')} differ from the baseline's, so what is lost and gained there may be wrong: ` +
        `${listSome(unfollowed)}. Give the diff between the two with --patch.`,
    );
  }
  return {
    before: before.totals(),
    after: coverage.totals(),
    lost: groupByFile(losses),
    gained: groupByFile(gains),
    removed,
  };
}

/** Only a baseline that was read with a source tree of its own has had the right text for each of its lines. */
function filteredBaseline(baseline: Measurement, present: Measurement, changes: readonly FileChange[]): Coverage {
  const { coverage, unfiltered, filters, trees } = baseline;
  if (!filters.judgesText || !present.filters.judgesText || trees.source !== present.trees.source) return coverage;
  return applyTextFilters(filters.apply(unfiltered, trees, { leavesText: true }).coverage, present, changes);
}

export function groupByFile(points: readonly (Loss | Gain)[]): ChangedPoints {
  const files: ChangedPoints['files'] = [];
  for (const point of points.toSorted((a, b) => compareText(a.name, b.name) || a.line - b.line)) {
    if (files.at(-1)?.name !== point.name) files.push({ name: point.name, lines: [], functions: [] });
    const file = files.at(-1)!;
    if (point.function !== undefined) file.functions.push({ name: point.function, line: point.line });
    else if (file.lines.at(-1) !== point.line) file.lines.push(point.line);
  }
  const count = (kind: 'lines' | 'functions'): number => files.reduce((sum, file) => sum + file[kind].length, 0);
  return { lines: count('lines'), functions: count('functions'), files };
}
