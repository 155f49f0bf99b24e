import type { Coverage, FileCoverage } from '@kernel-cov/capture';
import { addToGroup, indexInSorted, lowerBound } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import { type Block, type FileChange, linesOf } from '../diffs/file-change.js';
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
  /** The blocks of the diff that changed it. */
  blocks: Block[];
  /** Whether the code of the function around an old line changed, rather than only moved. */
  changedAround(line: number): boolean;
}

/** Follows code from one measurement to a later one. */
export class LineFollower {
  private readonly changes = new Map<string, NamedChange>();
  /** By new name: the lines that the diff shows. */
  private readonly newTexts = new Map<string, Map<number, string>>();
  private readonly moved: Map<FileChange, Map<number, Place>>;
  /** The functions that their file did not have before, by name. */
  private readonly arrivals = new Map<string, FunctionRef[]>();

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
        if (!earlier.has(name)) addToGroup(this.arrivals, name, { file, row });
    }
  }

  follow(file: FileCoverage): FollowedFile {
    const { change, newName: name } = this.changes.get(file.name) ?? { change: undefined, newName: file.name };
    const oldTexts = change?.knownLines('old');
    const blocks = change?.blocks() ?? [];
    const places = Array.from(file.lines.numbers, (line): Place | undefined => {
      const now = change ? change.counterpart('old', line) : line;
      return now !== undefined && name !== undefined
        ? { name, line: now }
        : change && this.moved.get(change)?.get(line);
    });
    const target = this.after.file(name ?? '');
    const rowsByName = new Map<string, number[]>();
    target?.functions.names.forEach((each, row) => addToGroup(rowsByName, each, row));
    const successors = file.functions.names.map((each) => {
      const row = rowsByName.get(each)?.[0] ?? -1;
      const elsewhere = this.arrivals.get(each);
      // A function can leave a file that stays, or one that the diff deletes; not one that was merely not loaded.
      return target && row >= 0
        ? { file: target, row }
        : (target || change) && elsewhere?.length === 1
          ? elsewhere[0]
          : undefined;
    });

    // A diff pairs up the braces and returns of functions that swapped places. A function whose lines lie as they did is a surer guide.
    const changed = successors.map((successor, row) => {
      const [start, end] = this.rowsOf(file, row);
      const shift = successor && this.shiftIfAlike({ file, row }, successor);
      if (shift === undefined && successor && oldTexts) this.pairByText({ file, row }, oldTexts, successor, places);
      if (shift === undefined) return successor !== undefined || change !== undefined;
      const isEdited = oldTexts !== undefined && this.textDiffers({ file, row }, oldTexts, successor!, shift);
      for (let each = start; each < end; each++)
        places[each] = { name: successor!.file.name, line: file.lines.numbers[each] + shift };
      return isEdited;
    });
    const { startLines } = file.functions;
    const changedAround = (line: number): boolean => {
      const row = lowerBound(startLines, line + 1) - 1;
      return row >= 0
        ? changed[row]
        : change !== undefined && places[indexInSorted(file.lines.numbers, line)] === undefined;
    };
    return { name, places, successors, blocks, changedAround };
  }

  /** The rows of the lines up to the next function. The old sources are gone, so neither side may use better bounds. */
  private rowsOf({ lines, functions: { startLines } }: FileCoverage, row: number): [number, number] {
    const next = startLines[lowerBound(startLines, startLines[row] + 1)] ?? Infinity;
    return startLines[row] === 0 ? [0, 0] : rowsBetween(lines.numbers, startLines[row], next - 1);
  }

  /** How far the function has moved, if its instrumented lines lie as they did. */
  private shiftIfAlike(old: FunctionRef, now: FunctionRef): number | undefined {
    const [oldLines, newLines] = [old, now].map(({ file, row }) =>
      file.lines.numbers.subarray(...this.rowsOf(file, row)),
    );
    const shift = now.file.functions.startLines[now.row] - old.file.functions.startLines[old.row];
    return oldLines.length === newLines.length && oldLines.every((line, index) => line + shift === newLines[index])
      ? shift
      : undefined;
  }

  /** For a function that changed shape: gives the lines that the diff did not lead into its successor their like in there. */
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
    const strays = [...linesOf({ start, end })].filter(
      (row) => !(places[row]?.name === name && unclaimed.delete(places[row].line)),
    );
    // Last line first, so that popping gives them in order.
    const linesByText = new Map<string | undefined, number[]>();
    for (const line of [...unclaimed].reverse()) addToGroup(linesByText, newTexts?.get(line)?.trim(), line);
    for (const row of strays) {
      const text = oldTexts.get(old.file.lines.numbers[row])?.trim();
      const line = text === undefined ? undefined : linesByText.get(text)?.pop();
      if (line !== undefined) places[row] = { name, line };
    }
  }

  /** Whether the diff shows other text for any line of a function that has kept its shape. */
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
