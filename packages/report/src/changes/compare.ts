import { type Coverage, type FileCoverage, firstFunctionPoint } from '@kernel-cov/capture';
import { indexInSorted, lowerBound } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import type { FileChange } from '../diffs/file-change.js';
import { rowsBetween } from '../source/function-spans.js';
import { type FollowedFile, LineFollower } from './line-follower.js';
import type { Place } from './moved-lines.js';

/** A line or function that ran before, and does not now. If its module was not loaded this time, no total counts it. */
export interface Loss extends Place {
  /** Set for a function. */
  function?: string;
  /** Where it was. For a function, that is its first line that ran. */
  old: Place;
  /** Whether the code of its function changed, rather than only moved. */
  codeChanged: boolean;
  /** Set for a function that starts on the same line as another, as those that one macro defines do. */
  sharesLine?: boolean;
}

export interface Gain extends Place {
  function?: string;
  point: number;
}

export interface Difference {
  losses: Loss[];
  gains: Gain[];
  /** What ran before, and has since been deleted. It does not count as a loss. */
  removed: { lines: number; functions: number };
  removedFunctions: string[];
  /** The functions that ran and have changed, without a diff that shows how. */
  unfollowed: string[];
  /** For each earlier line point, the point of the same unchanged line now, or -1. */
  successors: Int32Array;
}

/** Compares two measurements point by point, following code that moved. */
export function compareCoverage(
  before: Coverage,
  after: Coverage,
  trees: Trees,
  changes: readonly FileChange[],
): Difference {
  const follower = new LineFollower(before, after, trees, changes);
  const difference: Difference = {
    losses: [],
    gains: [],
    removed: { lines: 0, functions: 0 },
    removedFunctions: [],
    unfollowed: [],
    successors: new Int32Array(before.pointCount).fill(-1),
  };
  const ranBefore = new Uint8Array(after.pointCount);
  for (const file of before.files) {
    const followed = follower.follow(file);
    for (const name of followed.unfollowed) difference.unfollowed.push(name);
    compareLines(file, followed, after, difference, ranBefore);
    compareFunctions(file, followed, after, difference, ranBefore);
  }
  for (const file of after.files) {
    const { name, lines, functions } = file;
    lines.counts.forEach((count, row) => {
      const point = file.firstPoint + row;
      if (count > 0 && !ranBefore[point]) difference.gains.push({ name, line: lines.numbers[row], point });
    });
    functions.counts.forEach((count, row) => {
      const point = firstFunctionPoint(file) + row;
      if (count > 0 && !ranBefore[point])
        difference.gains.push({ name, line: functions.startLines[row], function: functions.names[row], point });
    });
  }
  return difference;
}

function compareLines(
  file: FileCoverage,
  followed: FollowedFile,
  after: Coverage,
  difference: Difference,
  ranBefore: Uint8Array,
): void {
  const replacementOf = replacementFinder(followed, after);
  file.lines.numbers.forEach((line, row) => {
    const oldPoint = file.firstPoint + row;
    const ran = file.lines.counts[row] > 0;
    const place = followed.places[row] ?? (ran ? replacementOf(line) : undefined);
    const target = place && after.file(place.name);
    const newRow = target ? indexInSorted(target.lines.numbers, place.line) : -1;
    const point = target && newRow >= 0 ? target.firstPoint + newRow : undefined;
    if (point !== undefined && followed.places[row]) difference.successors[oldPoint] = point;
    if (!ran) return;
    if (point !== undefined) ranBefore[point] = 1;
    if (point !== undefined && target!.lines.counts[newRow] > 0) return;
    const codeChanged = !followed.places[row] || followed.changedAround(line);
    // When a function changes, the compiler may instrument other lines of it. One that it now skips is not a loss.
    const isNoLongerInstrumented = point === undefined && target !== undefined && codeChanged;
    if (!place || isNoLongerInstrumented) difference.removed.lines++;
    else difference.losses.push({ ...place, old: { name: file.name, line }, codeChanged });
  });
}

/**
 * Pairs each rewritten line with one of the lines that replaced it. If any of those ran, only they are used, so that
 * a rewrite which still runs is not reported as a loss. Each call uses up one replacement.
 */
function replacementFinder({ name, blocks }: FollowedFile, after: Coverage): (line: number) => Place | undefined {
  const target = after.file(name ?? '');
  if (!target) return () => undefined;
  const { numbers, counts } = target.lines;
  const ends = blocks.map(({ old }) => old.end);
  const unclaimed = blocks.map((block) => {
    const [start, end] = rowsBetween(numbers, block.new.start, block.new.end - 1);
    const all = numbers.subarray(start, end);
    const ran = all.filter((_, index) => counts[start + index] > 0);
    return (ran.length > 0 ? ran : all).values();
  });
  return (line) => {
    const index = lowerBound(ends, line + 1);
    const replacement = blocks[index]?.old.start <= line ? unclaimed[index].next().value : undefined;
    return replacement === undefined ? undefined : { name: target.name, line: replacement };
  };
}

function compareFunctions(
  file: FileCoverage,
  followed: FollowedFile,
  after: Coverage,
  difference: Difference,
  ranBefore: Uint8Array,
): void {
  const { names, startLines, counts } = file.functions;
  const linesThatRan = file.lines.numbers.filter((_, row) => file.lines.counts[row] > 0);
  followed.successors.forEach((now, row) => {
    if (counts[row] === 0) return;
    const point = now && firstFunctionPoint(now.file) + now.row;
    if (point !== undefined) ranBefore[point] = 1;
    if (now && now.file.functions.counts[now.row] > 0) return;
    const codeChanged = followed.changedAround(startLines[row]);
    const fileIsMeasured = after.file(followed.name ?? '') !== undefined;
    if (!now && (followed.name === undefined || (fileIsMeasured && codeChanged))) {
      difference.removed.functions++;
      difference.removedFunctions.push(names[row]);
      return;
    }
    const place = now
      ? { name: now.file.name, line: now.file.functions.startLines[now.row] }
      : { name: followed.name!, line: startLines[row] };
    const firstRun = linesThatRan[lowerBound(linesThatRan, startLines[row])];
    difference.losses.push({
      ...place,
      function: names[row],
      old: { name: file.name, line: firstRun ?? 0 },
      codeChanged,
      sharesLine: startLines[row - 1] === startLines[row] || startLines[row + 1] === startLines[row],
    });
  });
}
