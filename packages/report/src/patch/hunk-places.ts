// Kernel code is full of near copies, so a hunk that has moved may also fit a function that it has nothing to do with.
import { addToGroup, lowerBound } from '@kernel-cov/core';
import { type FileChange, linesOf, type Side } from '../diffs/file-change.js';
import type { SourceText } from '../source/source-text.js';

/** Consecutive lines that the diff shows. */
interface Stretch {
  start: number;
  texts: string[];
  /** What a hunk's `@@` line says is the function above `line`. */
  heading?: { line: number; text: string };
}

/** A stretch, and how much further down the source has it. */
export interface HunkPlace {
  start: number;
  length: number;
  shift: number;
  /** It has moved and fits several places, or it has not and its heading names another function. */
  doubt?: 'several places' | 'other function';
}

const FUNCTION_HEAD = /^[A-Za-z_].*\((?!.*;$)/;
/** So many later stretches may speak for one of several places, by having moved as far. */
const WITNESSES = 8;

/** Where the source has each stretch of one side of a change. Undefined if it lacks one. */
export function findHunkPlaces(change: FileChange, side: Side, source: SourceText): HunkPlace[] | undefined {
  const finder = new PlaceFinder(source, changedTexts(change));
  const stretches = stretchesOf(change, side);
  const places: HunkPlace[] = [];
  for (const [index, stretch] of stretches.entries()) {
    const expected = places.at(-1)?.shift ?? 0;
    const place = finder.find(stretch, expected, stretches.slice(index + 1, index + 1 + WITNESSES));
    if (!place) return undefined;
    places.push({ start: stretch.start, length: stretch.texts.length, ...place });
  }
  return places;
}

function stretchesOf(change: FileChange, side: Side): Stretch[] {
  const [known, headings] = [change.knownLines(side), change.headings(side)];
  const stretches: Stretch[] = [];
  for (const [line, text] of known) {
    if (!known.has(line - 1)) stretches.push({ start: line, texts: [] });
    const stretch = stretches.at(-1)!;
    stretch.texts.push(text.trimEnd());
    if (headings.has(line)) stretch.heading ??= { line, text: headings.get(line)! };
  }
  return stretches;
}

function changedTexts(change: FileChange): Set<string> {
  const textsOf = (side: Side): string[] => {
    const known = change.knownLines(side);
    return change.blocks().flatMap((block) => Array.from(linesOf(block[side]), (line) => known.get(line) ?? ''));
  };
  return new Set([...textsOf('old'), ...textsOf('new')].map((text) => text.trimEnd()));
}

class PlaceFinder {
  private readonly lines: string[];
  /** The lines that start a function. Those that the diff changes are left out, since a heading is of one side only. */
  private readonly heads: Int32Array;
  private linesByText: Map<string, number[]> | undefined;
  private readonly hasHeadByHeading = new Map<string, boolean>();

  constructor(source: SourceText, changed: Set<string>) {
    this.lines = Array.from({ length: source.lineCount }, (_, index) => source.line(index + 1).trimEnd());
    this.heads = Int32Array.from(
      this.lines.flatMap((text, index) => (FUNCTION_HEAD.test(text) && !changed.has(text) ? index + 1 : [])),
    );
  }

  find(stretch: Stretch, expected: number, later: Stretch[]): Pick<HunkPlace, 'shift' | 'doubt'> | undefined {
    if (this.isAt(stretch, expected)) return { shift: expected };
    const shifts = this.likelyShifts(stretch).filter((shift) => this.isAt(stretch, shift));
    if (shifts.length === 0)
      return this.hasLines(stretch, expected) ? { shift: expected, doubt: 'other function' } : undefined;
    const witnessesOf = (shift: number): number => later.filter((each) => this.isAt(each, shift)).length;
    const [best, next] = shifts
      .map((shift) => ({ shift, witnesses: witnessesOf(shift) }))
      .sort((a, b) => b.witnesses - a.witnesses || Math.abs(a.shift - expected) - Math.abs(b.shift - expected));
    return { shift: best.shift, doubt: next?.witnesses === best.witnesses ? 'several places' : undefined };
  }

  private isAt(stretch: Stretch, shift: number): boolean {
    return this.hasLines(stretch, shift) && !this.isInOtherFunction(stretch, shift);
  }

  private hasLines({ start, texts }: Stretch, shift: number): boolean {
    return texts.every((text, index) => this.lines[start - 1 + shift + index] === text);
  }

  /** A heading may be cut short. One that names no function of this source, as a label does not, rules nothing out. */
  private isInOtherFunction({ heading }: Stretch, shift: number): boolean {
    if (!heading) return false;
    const isNamed = (line: number): boolean => this.lines[line - 1].startsWith(heading.text);
    const place = heading.line + shift;
    const head = this.heads[lowerBound(this.heads, place) - 1];
    if (head !== undefined && isNamed(head)) return false;
    if (!this.hasHeadByHeading.has(heading.text)) this.hasHeadByHeading.set(heading.text, this.heads.some(isNamed));
    if (!this.hasHeadByHeading.get(heading.text)) return false;
    // Between functions, the heading may be a declaration that starts as one of them does.
    return !this.lines.slice(head ?? 0, place - 1).some((text) => text.startsWith(heading.text));
  }

  /** Those that put the stretch's rarest line on a line with its text. */
  private likelyShifts({ start, texts }: Stretch): number[] {
    if (!this.linesByText) {
      this.linesByText = new Map();
      for (const [index, text] of this.lines.entries()) addToGroup(this.linesByText, text, index + 1);
    }
    const matches = texts.map((text) => this.linesByText!.get(text) ?? []);
    const rarest = matches.reduce((best, lines, index) => (lines.length < matches[best].length ? index : best), 0);
    return matches[rarest].map((line) => line - start - rarest);
  }
}
