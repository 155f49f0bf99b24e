import { type FileCoverage, type Hits, mapColumns, pointRange, type TestCapture } from '@kernel-cov/capture';
import { lowerBound } from '@kernel-cov/core';
import { functionsWithHiddenJumps, type HiddenStatement, judgeFunction } from '../inference/hidden-statements.js';
import type { Measurement } from '../measurement.js';
import { rowsBetween } from '../source/function-spans.js';
import { SourceText } from '../source/source-text.js';

/** Names of tests. Those in neither list certainly did not run the statement, or only as the background does. */
export interface TestsOfHidden {
  certain: string[];
  undecided: string[];
  /** An empty job certainly ran it. */
  background: boolean;
}

export const isOnlyInBackground = ({ certain, undecided, background }: TestsOfHidden): boolean =>
  background && certain.length + undecided.length === 0;

/** Undefined where the counts do not tell. */
type Verdict = HiddenStatement | undefined;
const NOT_RUN: Verdict = { ran: false, count: 0 };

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
  const tests: TestsOfHidden = { certain: [], undecided: [], background: false };
  if (overall?.ran === false) return tests;
  const rows = rowsBetween(file.lines.numbers, definition.nameLine, definition.closes);
  const judge = (hits: Hits): Verdict => {
    const own = withCounts(file, hits);
    const isIdle = own.lines.counts.subarray(...rows).every((count) => count === 0);
    return isIdle ? NOT_RUN : judgeFunction(definition, own).get(line);
  };
  const runs = (unfiltered.background?.runs ?? []).map((emptyJobs) => ({
    emptyJobs,
    verdicts: emptyJobs.jobs.map(({ hits }) => judge(hits)),
  }));
  tests.background = runs.some(({ verdicts }) => verdicts.some((verdict) => verdict?.ran));
  /** Undefined where the counts of the capture, or those of an empty job, do not tell. */
  const isOwn = ({ hits, circumstances }: TestCapture): boolean | undefined => {
    const verdict = judge(hits);
    if (!verdict?.ran || !circumstances) return verdict?.ran;
    const { emptyJobs, verdicts } = runs[circumstances.run];
    if (verdicts.every((each) => each?.ran === false)) return true;
    const counts = verdicts.map((each) => each?.count).filter((count) => typeof count === 'number');
    if (verdict.count === null || counts.length < verdicts.length) return undefined;
    return emptyJobs.isOwn(verdict.count, circumstances.seconds, counts);
  };
  for (const test of unfiltered.tests) {
    const answers = runs.length > 0 ? unfiltered.capturesOf(test).map(isOwn) : [judge(unfiltered.hitsOf(test))?.ran];
    if (answers.includes(true)) tests.certain.push(test.name);
    else if (answers.includes(undefined)) tests.undecided.push(test.name);
  }
  return overall || tests.certain.length > 0 || tests.background ? tests : undefined;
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
