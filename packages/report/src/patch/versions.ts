import { lowerBound } from '@kernel-cov/core';
import { type FileChange, linesOf, type Side } from '../diffs/file-change.js';
import { SourceText } from '../source/source-text.js';
import { findHunkPlaces, type HunkPlace } from './hunk-places.js';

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

/** A side of the change, and where the tree's file has its lines. */
interface Match {
  side: Side;
  text: SourceText;
  places: HunkPlace[];
}

/** Which side of the change the tree holds. `sources` has the tree's file under the old name and under the new. */
export function versionInTree(
  change: FileChange,
  sources: Record<Side, SourceText | undefined>,
): Version | 'diff mismatch' | 'ambiguous hunk' {
  const matches = (['new', 'old'] as const).flatMap((side) => {
    const text = sources[side];
    const places = text && findHunkPlaces(change, side, text);
    return places ? { side, text, places } : [];
  });
  if (matches.length === 0) return 'diff mismatch';
  const match = matches.length === 1 ? matches[0] : likelierOf(matches);
  if (!match || hasDoubt(match, 'several places')) return 'ambiguous hunk';
  const { side, text, places } = match;
  const offsets = { starts: places.map(({ start }) => start), shifts: places.map(({ shift }) => shift) };
  return { side, text, locate: locator(offsets) };
}

const hasDoubt = ({ places }: Match, kind: HunkPlace['doubt']): boolean => places.some(({ doubt }) => doubt === kind);
const isUnmoved = ({ places }: Match): boolean => places.every(({ shift }) => shift === 0);
const evidenceOf = (match: Match): number =>
  match.places.reduce((sum, { length }) => sum + length, isUnmoved(match) ? NO_OFFSET_BONUS : 0);

/** Of both sides. Undefined if each fits another part of the file, and nothing tells which is meant. */
function likelierOf(matches: Match[]): Match | undefined {
  const inOwnFunctions = matches.filter((match) => !hasDoubt(match, 'other function'));
  if (inOwnFunctions.length === 1) return inOwnFunctions[0];
  // Both sides fit one place where lines were added at the end, or without context.
  const candidates = areAtOnePlace(matches) ? matches : matches.filter(isUnmoved);
  return candidates.toSorted((a, b) => evidenceOf(b) - evidenceOf(a))[0];
}

function areAtOnePlace(matches: Match[]): boolean {
  const firsts = matches.flatMap(({ places }) => places.slice(0, 1));
  const starts = firsts.map(({ start, shift }) => start + shift);
  return firsts.every(({ length }, index) => starts[index] + length > Math.max(...starts));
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
