import { type FileCoverage, type Hits, mapColumns, pointRange } from '@kernel-cov/capture';
import { lowerBound } from '@kernel-cov/core';
import { functionsWithHiddenJumps, judgeFunction } from '../inference/hidden-statements.js';
import type { Measurement } from '../measurement.js';
import { rowsBetween } from '../source/function-spans.js';
import { SourceText } from '../source/source-text.js';

/** Names of tests. Those in neither list certainly did not run the statement. */
export interface TestsOfHidden {
  certain: string[];
  undecided: string[];
}

/**
 * Infers which tests ran a jump that has no count, from each test's own counts around it. Undefined if they tell
 * nothing. Pass `built` if the source that was measured is not the one in the tree.
 */
export function testsOfHidden(
  measurement: Measurement,
  kept: FileCoverage,
  line: number,
  built?: SourceText,
): TestsOfHidden | undefined {
  const { unfiltered, trees, changedSources } = measurement;
  const file = unfiltered.file(kept.name);
  const source = built ?? (changedSources.has(kept.name) ? undefined : SourceText.read(trees, kept));
  if (!file || !source) return undefined;
  const holdsLine = (first: number, last: number): boolean => first <= line && line <= last;
  const definition = functionsWithHiddenJumps(file, source, holdsLine).find((each) =>
    holdsLine(each.opens, each.closes),
  );
  if (!definition) return undefined;
  const [keptStart, keptEnd] = rowsBetween(kept.lines.numbers, definition.nameLine, definition.closes);
  if (keptStart === keptEnd) return undefined;

  const overall = judgeFunction(definition, file).get(line);
  const tests: TestsOfHidden = { certain: [], undecided: [] };
  if (overall?.ran === false) return tests;
  const rows = rowsBetween(file.lines.numbers, definition.nameLine, definition.closes);
  for (const test of unfiltered.tests) {
    const own = withCounts(file, unfiltered.hitsOf(test));
    if (own.lines.counts.subarray(...rows).every((count) => count === 0)) continue;
    const verdict = judgeFunction(definition, own).get(line);
    if (!verdict) tests.undecided.push(test.name);
    else if (verdict.ran) tests.certain.push(test.name);
  }
  return overall || tests.certain.length > 0 ? tests : undefined;
}

function withCounts(file: FileCoverage, hits: Hits): FileCoverage {
  const columns = mapColumns((kind) => {
    const [start, end] = pointRange(file, kind);
    const counts = new Float64Array(end - start);
    for (let at = lowerBound(hits.points, start); hits.points[at] < end; at++)
      counts[hits.points[at] - start] = hits.counts[at];
    return { ...file[kind.name], counts };
  });
  return { ...file, ...columns };
}
