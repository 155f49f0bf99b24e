import type { Coverage } from '@kernel-cov/capture';
import { compareText, indexInSorted } from '@kernel-cov/core';
import {
  type ChangedPoints,
  type Difference,
  type Gain,
  groupByFile,
  type Loss,
  type TestsOfLines,
} from '@kernel-cov/report';
import { type Reach, testsAtLine } from './reach.js';
import type { BaselineTest, TestMatches } from './test-status.js';

/**
 * A line flips when it is gained or lost although neither its file nor its tests have changed. If it flips again within
 * this many comparisons it is unstable, and no longer counts as a gain or a loss.
 */
const FLIP_MEMORY = 14;

export const CAUSE_HEADINGS = {
  'tests-missing': 'The tests that reached them did not run, failed or left no capture',
  'code-changed': 'The code changed',
  'no-longer-reached': 'The tests ran, and no longer reach them',
  background: 'Only the background reached them, and no test',
  unknown: 'The tests that reached them are not known',
  unstable: 'Unstable: they flip with no change in code',
};
export type Cause = keyof typeof CAUSE_HEADINGS;

export interface LossGroup {
  cause: Cause;
  /** The tests that reached these points in the baseline. */
  tests: BaselineTest[];
  lost: ChangedPoints;
}

/** The lines that flipped lately, by file. `age` is how many comparisons ago. */
export type Flips = [name: string, lines: [line: number, age: number][]][];

export interface Explanation {
  groups: LossGroup[];
  /** `lost` and `gained` leave out the unstable points. `groups` has those that were lost. */
  lost: ChangedPoints;
  gained: ChangedPoints;
  unstable: ChangedPoints;
  /** The fall of line coverage, in percentage points. */
  drop: number;
  flips: Flips;
}

export interface Evidence {
  before: Coverage;
  after: Coverage;
  difference: Difference;
  /** The files that the diff between the two commits touches, by their present names. */
  changedFiles: Set<string>;
  matches: TestMatches;
  reachBefore: Reach;
  reachNow: Reach;
  earlierFlips: Flips;
}

/** Finds the cause of each loss, and sets the unstable points apart. */
export function explain(evidence: Evidence): Explanation {
  const { after, difference, changedFiles, matches } = evidence;
  const remembered = carryFlips(evidence);
  const flips = new Map(remembered);
  const reachedBefore = cachedReachOfLine(evidence.reachBefore);
  const reachedNow = cachedReachOfLine(evidence.reachNow);
  /** A function counts as its first line. */
  const recordFlip = ({ name, line }: Loss | Gain): { hasFlippedBefore: boolean } => {
    const point = changedFiles.has(name) ? undefined : pointOfLine(after, name, line);
    if (point === undefined) return { hasFlippedBefore: false };
    flips.set(point, 0);
    return { hasFlippedBefore: remembered.has(point) };
  };

  const causes = new Map<Cause, { losses: Loss[]; tests: Set<number> }>();
  for (const loss of difference.losses) {
    const reached = reachedBefore(loss.old.name, loss.old.line);
    const ofLine = reached.tests.filter((test) => matches.ofBaseline[test] !== undefined);
    const stillRun = ofLine.filter((test) => matches.ofBaseline[test].fate === 'ran');
    // Only the tests of lines are stored, and those that still run may have called another function of that line.
    const tests = loss.sharesLine && stillRun.length > 0 ? [] : ofLine;
    let cause: Cause;
    if (tests.length > 0 && stillRun.length === 0) cause = 'tests-missing';
    else if (loss.codeChanged) cause = 'code-changed';
    else if (recordFlip(loss).hasFlippedBefore) cause = 'unstable';
    else if (tests.length > 0) cause = 'no-longer-reached';
    else cause = reached.isBackground && ofLine.length === 0 ? 'background' : 'unknown';
    const group = causes.get(cause) ?? { losses: [], tests: new Set() };
    group.losses.push(loss);
    for (const test of cause === 'no-longer-reached' ? stillRun : tests) group.tests.add(test);
    causes.set(cause, group);
  }

  // A gain is not a flip if the line is new, or if only tests that are new or have a new result reach it.
  const existedBefore = new Set(difference.gains.length > 0 ? difference.successors : []);
  const isFlip = (gain: Gain): boolean => {
    if (gain.function === undefined && !existedBefore.has(gain.point)) return false;
    const { tests, isBackground } = reachedNow(gain.name, gain.line);
    return isBackground || tests.some((test) => matches.isAsBefore[test]);
  };
  const unstableGains = new Set<Gain>();
  for (const gain of difference.gains.filter(isFlip)) {
    if (recordFlip(gain).hasFlippedBefore) unstableGains.add(gain);
  }
  const unstableLosses = new Set(causes.get('unstable')?.losses);

  const lineCount = (points: Iterable<Loss | Gain>): number =>
    [...points].filter((each) => each.function === undefined).length;
  const unstableLinesLost = lineCount(unstableLosses) - lineCount(unstableGains);
  return {
    groups: (Object.keys(CAUSE_HEADINGS) as Cause[])
      .filter((cause) => causes.has(cause))
      .map((cause) => ({
        cause,
        tests: [...causes.get(cause)!.tests]
          .map((test) => matches.ofBaseline[test])
          .sort((a, b) => compareText(a.name, b.name)),
        lost: groupByFile(causes.get(cause)!.losses),
      })),
    lost: groupByFile(difference.losses.filter((loss) => !unstableLosses.has(loss))),
    gained: groupByFile(difference.gains.filter((gain) => !unstableGains.has(gain))),
    unstable: groupByFile([...unstableLosses, ...unstableGains]),
    drop: dropOf(evidence, unstableLinesLost),
    flips: flipsByFile(after, flips),
  };
}

function pointOfLine(coverage: Coverage, name: string, line: number): number | undefined {
  const file = coverage.file(name);
  if (!file) return undefined;
  const row = indexInSorted(file.lines.numbers, line);
  return row < 0 ? undefined : file.firstPoint + row;
}

/** The fall of line coverage in percentage points, as if the unstable lines had stayed as they were. */
function dropOf(evidence: Evidence, unstableLinesLost: number): number {
  const fraction = (hit: number, total: number): number => hit / Math.max(total, 1);
  const before = evidence.before.totals().lines;
  const after = evidence.after.totals().lines;
  // A module that was not loaded is missing from the total. It is added back, or losing it could look like a rise.
  const fractionAfter = fraction(after.hit + unstableLinesLost, after.total + absentLines(evidence));
  const drop = 100 * (fraction(before.hit, before.total) - fractionAfter);
  // Rounding removes the error of floating point, so that equal coverage gives exactly 0. It can leave -0.
  const rounded = Number(drop.toFixed(9));
  return Object.is(rounded, -0) ? 0 : rounded;
}

/** The lines of the files that lost something and are no longer measured at all. */
function absentLines({ before, after, difference }: Evidence): number {
  const names = new Set(difference.losses.filter(({ name }) => !after.file(name)).map(({ old }) => old.name));
  return [...names].reduce((sum, name) => sum + before.file(name)!.lines.numbers.length, 0);
}

/** Caches only the latest file, because losses and gains come file by file. */
function cachedReachOfLine(reach: Reach): (name: string, line: number) => { tests: number[]; isBackground: boolean } {
  let latest: { name: string; data: TestsOfLines | undefined; tests: Map<number | undefined, number[]> } | undefined;
  return (name, line) => {
    if (latest?.name !== name) latest = { name, data: reach(name), tests: new Map() };
    const set = latest.data?.setOfLine[line];
    if (!latest.tests.has(set)) latest.tests.set(set, testsAtLine(latest.data, line));
    return { tests: latest.tests.get(set)!, isBackground: indexInSorted(latest.data?.background ?? [], line) >= 0 };
  };
}

/** The age of each remembered flip, by the line's point in the new run. */
function carryFlips({ before, difference, earlierFlips }: Evidence): Map<number, number> {
  const ages = new Map<number, number>();
  for (const [name, lines] of earlierFlips) {
    for (const [line, age] of lines) {
      const oldPoint = pointOfLine(before, name, line);
      if (oldPoint === undefined || age >= FLIP_MEMORY) continue;
      const point = difference.successors[oldPoint];
      if (point >= 0) ages.set(point, age + 1);
    }
  }
  return ages;
}

function flipsByFile({ files }: Coverage, ages: Map<number, number>): Flips {
  return files.flatMap(({ name, firstPoint, lines }): Flips => {
    const found: [number, number][] = [];
    lines.numbers.forEach((line, row) => {
      const age = ages.get(firstPoint + row);
      if (age !== undefined) found.push([line, age]);
    });
    return found.length > 0 ? [[name, found]] : [];
  });
}
