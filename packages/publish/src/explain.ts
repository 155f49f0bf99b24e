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
import type { Fate, TestFates } from './test-fates.js';

/** A flip is remembered for this many comparisons. */
const FLIP_MEMORY = 14;

export const CAUSE_HEADINGS = {
  'tests-missing': 'The tests that reached them did not run, failed or left no capture',
  'code-changed': 'The code changed',
  'no-longer-reached': 'The tests ran, and no longer reach them',
  unknown: 'The tests that reached them are not known',
  unstable: 'Unstable: they flip with no change in code',
};
export type Cause = keyof typeof CAUSE_HEADINGS;

export interface LossGroup {
  cause: Cause;
  /** The tests that used to reach these, and what became of each. */
  tests: { name: string; fate: Fate }[];
  lost: ChangedPoints;
}

/** By file: pairs of a line that flipped with no change in code or tests, and how many comparisons ago. */
export type Flips = [name: string, lines: [line: number, age: number][]][];

export interface Explanation {
  groups: LossGroup[];
  /** Without the unstable ones, which are in `groups` if lost. */
  lost: ChangedPoints;
  gained: ChangedPoints;
  unstable: ChangedPoints;
  /** In percentage points of lines. */
  drop: number;
  flips: Flips;
}

export interface Evidence {
  before: Coverage;
  after: Coverage;
  difference: Difference;
  /** The files that the diff between the two commits touches, by their present names. */
  changedFiles: Set<string>;
  fates: TestFates;
  reachBefore: Reach;
  reachNow: Reach;
  earlierFlips: Flips;
}

/** Gives each loss its cause. */
export function explain(evidence: Evidence): Explanation {
  const { before, after, difference, changedFiles, fates } = evidence;
  const remembered = carryFlips(evidence);
  const flips = new Map(remembered);
  const [testsBefore, testsNow] = [evidence.reachBefore, evidence.reachNow].map(remembering);
  /** Notes a flip, and says whether the line has flipped before. A function goes with its first line. */
  const flipsAgain = ({ name, line }: Loss | Gain): boolean => {
    const file = after.file(name);
    const row = file && !changedFiles.has(name) ? indexInSorted(file.lines.numbers, line) : -1;
    if (row >= 0) flips.set(file!.firstPoint + row, 0);
    return row >= 0 && remembered.has(file!.firstPoint + row);
  };

  const causes = new Map<Cause, { losses: Loss[]; tests: Set<number> }>();
  for (const loss of difference.losses) {
    const tests = testsBefore(loss.old.name, loss.old.line).filter((test) => test in fates.ofBaseline);
    const stillRun = tests.filter((test) => fates.ofBaseline[test].fate === 'ran');
    let cause: Cause;
    if (tests.length > 0 && stillRun.length === 0) cause = 'tests-missing';
    else if (loss.codeChanged) cause = 'code-changed';
    else if (flipsAgain(loss)) cause = 'unstable';
    else cause = tests.length > 0 ? 'no-longer-reached' : 'unknown';
    const group = causes.get(cause) ?? { losses: [], tests: new Set() };
    group.losses.push(loss);
    for (const test of cause === 'no-longer-reached' ? stillRun : tests) group.tests.add(test);
    causes.set(cause, group);
  }
  // A line that a new or mended test reaches has a reason, and has not flipped.
  const existedBefore = new Set(difference.gains.length > 0 ? difference.successors : []);
  const isFlip = (gain: Gain): boolean =>
    (gain.function !== undefined || existedBefore.has(gain.point)) &&
    testsNow(gain.name, gain.line).some((test) => fates.isAsBefore[test]);
  const unstableGains = new Set(difference.gains.filter((gain) => isFlip(gain) && flipsAgain(gain)));
  const unstableLosses = new Set(causes.get('unstable')?.losses);

  const lineCount = (points: Iterable<Loss | Gain>): number =>
    [...points].filter((each) => each.function === undefined).length;
  const [was, is] = [before.totals().lines, after.totals().lines];
  // A module that was not loaded leaves the total, and must not raise the figure by that.
  const absent = absentLines(evidence);
  const now = (is.hit + lineCount(unstableLosses) - lineCount(unstableGains)) / (is.total + absent || 1);
  return {
    groups: (Object.keys(CAUSE_HEADINGS) as Cause[])
      .filter((cause) => causes.has(cause))
      .map((cause) => ({
        cause,
        tests: [...causes.get(cause)!.tests]
          .map((test) => fates.ofBaseline[test])
          .sort((a, b) => compareText(a.name, b.name)),
        lost: groupByFile(causes.get(cause)!.losses),
      })),
    lost: groupByFile(difference.losses.filter((loss) => !unstableLosses.has(loss))),
    gained: groupByFile(difference.gains.filter((gain) => !unstableGains.has(gain))),
    unstable: groupByFile([...unstableLosses, ...unstableGains]),
    drop: Number((100 * (was.hit / (was.total || 1) - now)).toFixed(9)) || 0,
    flips: flipsByFile(after, flips),
  };
}

/** The lines of the files that lost something and are no longer measured at all. */
function absentLines({ before, after, difference }: Evidence): number {
  const names = new Set(difference.losses.filter(({ name }) => !after.file(name)).map(({ old }) => old.name));
  return [...names].reduce((sum, name) => sum + before.file(name)!.lines.numbers.length, 0);
}

/** Losses and gains come file by file, so one file's data is all that need be held. */
function remembering(reach: Reach): (name: string, line: number) => number[] {
  let latest: { name: string; data: TestsOfLines | undefined; tests: Map<number | undefined, number[]> } | undefined;
  return (name, line) => {
    if (latest?.name !== name) latest = { name, data: reach(name), tests: new Map() };
    const set = latest.data?.setOfLine[line];
    if (!latest.tests.has(set)) latest.tests.set(set, testsAtLine(latest.data, line));
    return latest.tests.get(set)!;
  };
}

/** The age of each remembered flip, by the line's point tonight. */
function carryFlips({ before, difference, earlierFlips }: Evidence): Map<number, number> {
  const ages = new Map<number, number>();
  for (const [name, lines] of earlierFlips) {
    const file = before.file(name);
    for (const [line, age] of file ? lines : []) {
      const row = indexInSorted(file!.lines.numbers, line);
      const point = row < 0 ? -1 : difference.successors[file!.firstPoint + row];
      if (point >= 0 && age < FLIP_MEMORY) ages.set(point, age + 1);
    }
  }
  return ages;
}

function flipsByFile({ files }: Coverage, ages: Map<number, number>): Flips {
  return files.flatMap(({ name, firstPoint, lines }): Flips => {
    const found: [number, number][] = [];
    lines.numbers.forEach((line, row) => ages.has(firstPoint + row) && found.push([line, ages.get(firstPoint + row)!]));
    return found.length > 0 ? [[name, found]] : [];
  });
}
