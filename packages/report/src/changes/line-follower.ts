import type { Coverage, FileCoverage } from '@kernel-cov/capture';
import { addToGroup, indexInSorted, lowerBound } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { type ChangeBlock, type FileChange, linesOf } from '../diffs/file-change.js';
import { nameInTree } from '../patch/align.js';
import { rowsBetween } from '../source/function-spans.js';
import { findMovedLines, type NamedChange, type Place } from './moved-lines.js';

export interface FunctionRef {
  file: FileCoverage;
  row: number;
}

/** Where the lines and functions of one old file are now. */
export interface FollowedFile {
  /** Its name now; undefined if it was deleted. */
  name: string | undefined;
  /** By row of the old lines. Undefined for one that was deleted or rewritten. */
  places: (Place | undefined)[];
  /** By row of the old functions. */
  successors: (FunctionRef | undefined)[];
  /** Its functions that ran and have changed, if no diff shows how. */
  unfollowed: string[];
  /** The blocks of the diff that changed it. */
  blocks: ChangeBlock[];
  /** Whether the code of the function around an old line changed, rather than only moved. */
  changedAround(line: number): boolean;
}

/** Follows code from one measurement to a later one. */
export class LineFollower {
  private readonly changes = new Map<string, NamedChange>();
  /** By new name: the lines that the diff shows. */
  private readonly newTexts = new Map<string, Map<number, string>>();
  private readonly moved: Map<FileChange, Map<number, Place>>;
  /** By name: the functions that are new to their file, and so may have moved there from another. */
  private readonly addedFunctions = new Map<string, FunctionRef[]>();

  constructor(
    before: Coverage,
    private readonly after: Coverage,
    trees: Trees,
    changes: readonly FileChange[],
  ) {
    const relevant: NamedChange[] = [];
    for (const change of changes) {
      const [oldName, newName] = [change.oldPath, change.newPath].map(
        (path) => path && nameInTree(path, [before, after], trees),
      );
      if (!before.file(oldName ?? '') && !after.file(newName ?? '')) continue;
      relevant.push({ change, newName });
      if (oldName && !change.isCopy) this.changes.set(oldName, { change, newName });
      if (newName) this.newTexts.set(newName, change.knownLines('new'));
    }
    this.moved = findMovedLines(relevant);
    for (const file of after.files) {
      const earlier = new Set(before.file(file.name)?.functions.names);
      for (const [row, name] of file.functions.names.entries())
        if (!earlier.has(name)) addToGroup(this.addedFunctions, name, { file, row });
    }
  }

  follow(file: FileCoverage): FollowedFile {
    const { change, newName: name } = this.changes.get(file.name) ?? { change: undefined, newName: file.name };
    const oldTexts = change?.knownLines('old');
    const blocks = change?.blocks() ?? [];
    const places = Array.from(file.lines.numbers, (line): Place | undefined => {
      const now = change ? change.counterpart('old', line) : line;
      if (now !== undefined && name !== undefined) return { name, line: now };
      return change && this.moved.get(change)?.get(line);
    });
    const successors = this.findSuccessors(file, this.after.file(name ?? ''), change !== undefined);

    // When two functions swap places, a diff pairs up their braces and returns. So its pairing is corrected here,
    // function by function.
    const isChanged: boolean[] = [];
    for (const [row, successor] of successors.entries()) {
      isChanged[row] = successor
        ? this.followFunction({ file, row }, successor, oldTexts, places)
        : change !== undefined;
    }
    const changedAround = (line: number): boolean => {
      const row = lowerBound(file.functions.startLines, line + 1) - 1;
      if (row >= 0) return isChanged[row];
      return change !== undefined && places[indexInSorted(file.lines.numbers, line)] === undefined;
    };
    // A header's lines also differ with the modules that were loaded.
    const isUnexplained = !change && file.name.endsWith('.c');
    const { names, counts } = file.functions;
    const unfollowed = isUnexplained ? names.filter((_, row) => isChanged[row] && counts[row] > 0) : [];
    return { name, places, successors, unfollowed, blocks, changedAround };
  }

  private findSuccessors(
    file: FileCoverage,
    target: FileCoverage | undefined,
    isInDiff: boolean,
  ): (FunctionRef | undefined)[] {
    const rowsByName = new Map<string, number[]>();
    target?.functions.names.forEach((name, row) => addToGroup(rowsByName, name, row));
    // A file that is missing now, and that the diff does not touch, was only not loaded: its functions did not move.
    const mayHaveMoved = target !== undefined || isInDiff;
    return file.functions.names.map((name) => {
      const row = rowsByName.get(name)?.[0];
      if (target && row !== undefined) return { file: target, row };
      const elsewhere = this.addedFunctions.get(name);
      return mayHaveMoved && elsewhere?.length === 1 ? elsewhere[0] : undefined;
    });
  }

  /** Corrects `places` for the lines of one function. Returns whether its code changed, rather than only moved. */
  private followFunction(
    old: FunctionRef,
    now: FunctionRef,
    oldTexts: Map<number, string> | undefined,
    places: (Place | undefined)[],
  ): boolean {
    const shift = this.shiftIfAlike(old, now);
    if (shift === undefined) {
      if (oldTexts) this.pairByText(old, oldTexts, now, places);
      return true;
    }
    const [start, end] = this.rowsOf(old.file, old.row);
    for (let row = start; row < end; row++)
      places[row] = { name: now.file.name, line: old.file.lines.numbers[row] + shift };
    return oldTexts !== undefined && this.textDiffers(old, oldTexts, now, shift);
  }

  /**
   * The rows of a function's lines, taken to run up to the next function. The source would give its true end, but the
   * old source is gone, and both sides must be measured alike.
   */
  private rowsOf({ lines, functions: { startLines } }: FileCoverage, row: number): [number, number] {
    const next = startLines[lowerBound(startLines, startLines[row] + 1)] ?? Infinity;
    return startLines[row] === 0 ? [0, 0] : rowsBetween(lines.numbers, startLines[row], next - 1);
  }

  /** How far the function has moved, if its instrumented lines are spaced as they were. */
  private shiftIfAlike(old: FunctionRef, now: FunctionRef): number | undefined {
    const [oldLines, newLines] = [old, now].map(({ file, row }) =>
      file.lines.numbers.subarray(...this.rowsOf(file, row)),
    );
    const shift = now.file.functions.startLines[now.row] - old.file.functions.startLines[old.row];
    return oldLines.length === newLines.length && oldLines.every((line, index) => line + shift === newLines[index])
      ? shift
      : undefined;
  }

  /** Where the diff maps an old line to none in the new function, pairs it with a line there that has the same text. */
  private pairByText(
    old: FunctionRef,
    oldTexts: Map<number, string>,
    now: FunctionRef,
    places: (Place | undefined)[],
  ): void {
    const { name } = now.file;
    const newTexts = this.newTexts.get(name);
    const unclaimed = new Set(now.file.lines.numbers.subarray(...this.rowsOf(now.file, now.row)));
    const [start, end] = this.rowsOf(old.file, old.row);
    const unpaired: number[] = [];
    for (let row = start; row < end; row++) {
      const place = places[row];
      if (place?.name === name && unclaimed.has(place.line)) unclaimed.delete(place.line);
      else unpaired.push(row);
    }
    // Last line first, so that popping gives them in order.
    const linesByText = new Map<string | undefined, number[]>();
    for (const line of [...unclaimed].reverse()) addToGroup(linesByText, newTexts?.get(line)?.trim(), line);
    for (const row of unpaired) {
      const text = oldTexts.get(old.file.lines.numbers[row])?.trim();
      const line = text === undefined ? undefined : linesByText.get(text)?.pop();
      if (line !== undefined) places[row] = { name, line };
    }
  }

  /** Whether the diff shows other text for any line of a function that moved by `shift` lines. */
  private textDiffers(
    { file, row }: FunctionRef,
    oldTexts: Map<number, string>,
    successor: FunctionRef,
    shift: number,
  ): boolean {
    const [start, end] = this.rowsOf(file, row);
    const span = { start: file.functions.startLines[row], end: (end > start ? file.lines.numbers[end - 1] : 0) + 1 };
    const newTexts = this.newTexts.get(successor.file.name);
    return [...linesOf(span)].some((line) => {
      const [was, is] = [oldTexts.get(line), newTexts?.get(line + shift)];
      return was !== undefined && is !== undefined && was.trim() !== is.trim();
    });
  }
}
