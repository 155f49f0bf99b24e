import { CONDITIONS, type Coverage, pointRange, type Ratio } from '@kernel-cov/capture';
import { indexInSorted, type Listener } from '@kernel-cov/core';
import { costsOf } from '@kernel-cov/runner';
import { requireConditions } from '../conditions/outcome-tests.js';
import { findWrappedDecisions } from '../conditions/wrapped.js';
import { type FileChange, linesOf } from '../diffs/file-change.js';
import { readPatch } from '../diffs/read.js';
import { wholeSecondsOf } from '../inputs/run-facts.js';
import type { Measurement } from '../measurement.js';
import { type AlignedFile, alignPatch } from '../patch/align.js';
import { findWitnesses } from '../patch/arms.js';
import { findUnknownReach, reportDoubts, type UnknownReach } from '../patch/select-doubts.js';
import { touchedPoints } from '../patch/touched.js';
import { warnOfFilteredOut, warnOfUnchecked } from '../patch/unmeasured.js';
import { isOnlyBackground } from './background.js';
import { linePoints } from './points-by-file.js';
import { coverPreferring } from './set-cover.js';
import { listNames } from './test-list.js';
import { TestMatrix } from './test-matrix.js';
import { isOnlyInBackground, type TestsOfHidden, testsOfHidden } from './tests-of-hidden.js';

export interface SelectOptions extends Listener {
  /** A diff, a directory of patches or `-`. With it, only the lines that it replaces or touches need be reached. */
  patch?: string;
  /** @internal That patch, if it has been read already. */
  changes?: readonly FileChange[];
  /** Fail where the coverage cannot tell which tests reach a part of the patch. */
  strict?: boolean;
  /** Also show every outcome of a condition that any test shows. */
  conditions?: boolean;
}

export interface Selection {
  /** In the order of the names, as lines for a runner's `--test-list`. */
  tests: string[];
  /** How many of the lines asked for they reach, and how many no test does. */
  lines: number;
  unreachedLines: number;
  /** Where empty jobs were captured: how many more lines run whatever the test, and belong to none. */
  backgroundLines?: number;
  /** With `conditions`: of the outcomes asked for, how many they show. `background` more belong to no test. */
  conditions?: Ratio & { background: number };
  /** Their total run time, as results.json has it. Null if the results lack the time of any. */
  seconds: number | null;
  /** The changed files for which the coverage cannot tell which tests reach the change. */
  unknown: UnknownReach[];
}

/** The lines that the tests are to reach. */
interface Goal {
  coverage: Coverage;
  points: number[];
  /** The points of more lines, whose conditions alone matter. */
  decisionPoints: number[];
  /** For each line that has no count of its own, the tests that are inferred to reach it. */
  hidden: TestsOfHidden[];
  /** How many more lie in objects that were never loaded. */
  neverLoaded: number;
  unknown: UnknownReach[];
}

function testsOfHiddenLines(measurement: Measurement, aligned: AlignedFile): TestsOfHidden[] {
  return [...new Set(findWitnesses(aligned).jumps)]
    .map((line) => testsOfHidden(measurement, aligned.file!, line, aligned.source))
    .filter((tests) => tests !== undefined);
}

function pointsOfWrappedDecisions({ change, side, file, source, locate }: AlignedFile): number[] {
  if (!side || !file) return [];
  // For an insertion, that is the line before which it goes.
  const changed = change
    .blocks()
    .flatMap(({ [side]: { start, end } }) => [...linesOf({ start, end: Math.max(end, start + 1) })]);
  return findWrappedDecisions(changed.map(locate), file, source)
    .map(({ line }) => indexInSorted(file.lines.numbers, line))
    .flatMap((row) => (row >= 0 ? file.firstPoint + row : []));
}

async function goalOfPatch(measurement: Measurement, patch: string, options: SelectOptions): Promise<Goal> {
  const aligned = alignPatch(measurement, options.changes ?? (await readPatch(patch, options)));
  const { files } = aligned;
  const hidden = new Map(files.map((file) => [file, testsOfHiddenLines(measurement, file)]));
  const isGuess = ({ certain, undecided }: TestsOfHidden): boolean => certain.length === 0 && undecided.length > 1;
  const unknown = findUnknownReach(files, measurement, (file) => hidden.get(file)!.some(isGuess));
  warnOfUnchecked(files, options.onWarning);
  warnOfFilteredOut(aligned, options.onWarning);
  reportDoubts(unknown, measurement, options);
  const notLoaded = files.filter(({ file }) => !file).map((each) => ({ ...each, file: each.neverLoaded }));
  return {
    coverage: measurement.unfiltered,
    points: files.flatMap(touchedPoints),
    decisionPoints: options.conditions ? files.flatMap(pointsOfWrappedDecisions) : [],
    hidden: [...hidden.values()].flat(),
    neverLoaded: notLoaded.flatMap(touchedPoints).length,
    unknown,
  };
}

/** The points of the outcomes on the lines that have these points. */
function outcomesOnLines({ files }: Coverage, lines: readonly number[]): number[] {
  const wanted = new Set(lines);
  return files.flatMap((file) => {
    const [first] = pointRange(file, CONDITIONS);
    const wantedLines = new Set(file.lines.numbers.filter((_, row) => wanted.has(file.firstPoint + row)));
    return [...file.conditions.lines].flatMap((line, row) => (wantedLines.has(line) ? first + row : []));
  });
}

/** A short list of tests that reaches every line that all the tests do. */
export async function selectTests(measurement: Measurement, options: SelectOptions = {}): Promise<Selection> {
  const { runs } = measurement;
  if (options.conditions) requireConditions(measurement);
  const { coverage, points, decisionPoints, hidden, neverLoaded, unknown }: Goal =
    options.patch === undefined
      ? {
          coverage: measurement.coverage,
          points: linePoints(measurement.coverage),
          decisionPoints: [],
          hidden: [],
          neverLoaded: 0,
          unknown: [],
        }
      : await goalOfPatch(measurement, options.patch, options);

  const matrix = TestMatrix.of(coverage);
  const indexes = new Map(coverage.tests.map(({ name }, index) => [name, index]));
  const inferred = hidden
    .map(({ certain, undecided }) => (certain.length > 0 ? certain : undecided))
    .filter((names) => names.length > 0)
    .map((names) => ({ tests: Int32Array.from(names, (name) => indexes.get(name)!), weight: 1 }));
  const lineGroups = [...matrix.distinctSets(points), ...inferred];
  const reached = lineGroups.reduce((sum, { weight }) => sum + weight, 0);
  const outcomes = options.conditions ? outcomesOnLines(coverage, [...points, ...decisionPoints]) : [];
  const groups = [...lineGroups, ...matrix.distinctSets(outcomes)];
  const conditions = {
    hit: outcomes.filter((point) => matrix.counts[point] > 0).length,
    total: outcomes.length,
    background: outcomes.filter((point) => isOnlyBackground(coverage, point)).length,
  };
  const backgroundLines =
    points.filter((point) => isOnlyBackground(coverage, point)).length + hidden.filter(isOnlyInBackground).length;
  const jobs = coverage.tests.map(({ name }) => runs.jobs.get(name));
  const costs = costsOf(jobs.map((job) => job && wholeSecondsOf(job)));
  const hasPassed = (index: number): boolean => (jobs[index]?.result ?? 'pass') === 'pass';
  const picked = coverPreferring(groups, costs, hasPassed).sort((a, b) => a - b);
  const times = jobs.map((job) => job?.seconds);
  const hasAllTimes = picked.every((index) => Number.isFinite(times[index]));
  const seconds = picked.reduce((sum, index) => sum + (times[index] ?? 0), 0);
  return {
    tests: listNames(
      measurement,
      picked.map((index) => coverage.tests[index].name),
    ),
    lines: reached,
    unreachedLines: points.length + hidden.length + neverLoaded - reached - backgroundLines,
    ...(coverage.background && { backgroundLines }),
    ...(options.conditions && { conditions }),
    seconds: hasAllTimes ? Math.round(seconds * 1000) / 1000 : null,
    unknown,
  };
}
