import { lowerBound } from '@kernel-cov/core';
import { type FileChange, linesOf, type Side } from '../diffs/file-change.js';
import { SourceText } from '../source/source-text.js';

/** A changed file as it is on one side of the change. */
export interface Version {
  side: Side;
  text: SourceText;
  /** Where a line of the diff is in the text: elsewhere if the patch applies with an offset. */
  locate: (line: number) => number;
}

/** From each of `starts` on, the text has the diff's lines this much further down. */
interface Offsets {
  starts: number[];
  shifts: number[];
}

/** A side that matches without an offset scores as if it had matched this many more lines. */
const NO_OFFSET_BONUS = 2.5;

export const otherSide = (side: Side): Side => (side === 'new' ? 'old' : 'new');

function locator({ starts, shifts }: Offsets): Version['locate'] {
  return (line) => line + (shifts[Math.max(lowerBound(starts, line + 1) - 1, 0)] ?? 0);
}

/** Which side of the change the tree holds. `sources` has the tree's file under the old name and under the new. */
export function versionInTree(change: FileChange, sources: Record<Side, SourceText | undefined>): Version | undefined {
  const matches = (['new', 'old'] as const).flatMap((side) => {
    const text = sources[side];
    const known = change.knownLines(side);
    const offsets = text && findOffsets(known, text);
    if (!offsets) return [];
    const evidence = known.size + (offsets.shifts.every((shift) => shift === 0) ? NO_OFFSET_BONUS : 0);
    return { version: { side, text, locate: locator(offsets) }, evidence };
  });
  // Both sides match where lines were added at the end, or without context.
  return matches.sort((a, b) => b.evidence - a.evidence)[0]?.version;
}

/** Applies the change to a version, or takes it back. */
export function otherVersion(change: FileChange, { side, text, locate }: Version): Version {
  const other = otherSide(side);
  const known = change.knownLines(other);
  const lines: string[] = [];
  const offsets: Offsets = { starts: [], shifts: [] };
  let next = 1;
  const copyUpTo = (end: number): void => {
    for (; next < end && next <= text.lineCount; next++) lines.push(text.line(next));
  };
  for (const block of change.blocks()) {
    copyUpTo(locate(block[side].start));
    offsets.starts.push(block[other].start);
    offsets.shifts.push(lines.length + 1 - block[other].start);
    for (const line of linesOf(block[other])) lines.push(known.get(line) ?? '');
    next += block[side].end - block[side].start;
  }
  copyUpTo(Infinity);
  const content = Buffer.from(lines.map((line) => `${line}\n`).join(''));
  return { side: other, text: new SourceText(content), locate: locator(offsets) };
}

/** Looks for each group of consecutive lines that the diff shows, nearest to its stated place first. Undefined if the source lacks one. */
function findOffsets(known: Map<number, string>, source: SourceText): Offsets | undefined {
  const groups: { start: number; texts: string[] }[] = [];
  for (const [line, text] of known) {
    if (!known.has(line - 1)) groups.push({ start: line, texts: [] });
    groups.at(-1)!.texts.push(text.trimEnd());
  }
  const lines = Array.from({ length: source.lineCount }, (_, index) => source.line(index + 1).trimEnd());
  const offsets: Offsets = { starts: [], shifts: [] };
  for (const { start, texts } of groups) {
    const expected = offsets.shifts.at(-1) ?? 0;
    const fits = (shift: number): boolean => texts.every((text, index) => lines[start - 1 + shift + index] === text);
    const farthest = lines.length + Math.min(start, lines.length) + Math.abs(expected);
    let distance = 0;
    while (distance <= farthest && !fits(expected + distance) && !fits(expected - distance)) distance++;
    if (distance > farthest) return undefined;
    offsets.starts.push(start);
    offsets.shifts.push(fits(expected + distance) ? expected + distance : expected - distance);
  }
  return offsets;
}
