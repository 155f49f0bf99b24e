import { CovError } from '@kernel-cov/core';
import { composeEdits, type Edit, EditConflict, editsOf, REST_OF_FILE } from './edit-script.js';
import type { FileDiff } from './file-diff.js';
import type { Hunk } from './hunk.js';

export type Side = 'old' | 'new';

/** Consecutive old lines, and the new lines that replace them. Each `end` is exclusive, and either range may be empty. */
export type ChangeBlock = Record<Side, { start: number; end: number }>;

/** An edit, with the number that its first line has, or would have, on each side. */
type PlacedEdit = Edit & Record<Side, number>;

const isOn = (side: Side, { sign }: Edit): boolean => sign !== (side === 'old' ? '+' : '-');

/** The net change to one file, after any number of patches. */
export class FileChange {
  /** Whether some diff changed it without showing the lines. */
  isBinary = false;
  private readonly scripts: Edit[][] = [];
  private placed: PlacedEdit[] | undefined;

  /** A path is undefined on the side where the file does not exist. */
  constructor(
    public oldPath: string | undefined,
    public newPath: string | undefined,
    readonly isCopy = false,
  ) {}

  apply(hunks: readonly Hunk[]): void {
    this.scripts.push(editsOf(hunks));
    this.placed = undefined;
  }

  /** The same line on the other side. Undefined if only this side has it. */
  counterpart(side: Side, line: number): number | undefined {
    const edits = this.edits();
    // The last edit that starts at or before the line is the one that holds it.
    let [low, high] = [0, edits.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (edits[middle][side] <= line) low = middle;
      else high = middle - 1;
    }
    const edit = edits[low];
    return edit.sign === ' ' ? edit[side === 'old' ? 'new' : 'old'] + line - edit[side] : undefined;
  }

  /** The lines of one side whose text the diff shows, in order. */
  knownLines(side: Side): Map<number, string> {
    const known = new Map<number, string>();
    for (const edit of this.edits()) if (edit.text !== undefined && isOn(side, edit)) known.set(edit[side], edit.text);
    return known;
  }

  /** The hunks' headings, by the line of one side at which each hunk starts. */
  headings(side: Side): Map<number, string> {
    return new Map(this.edits().flatMap((edit) => (edit.heading ? [[edit[side], edit.heading] as const] : [])));
  }

  blocks(): ChangeBlock[] {
    const blocks: ChangeBlock[] = [];
    let firstChanged: PlacedEdit | undefined;
    for (const edit of this.edits()) {
      if (edit.sign !== ' ') firstChanged ??= edit;
      else if (firstChanged) {
        blocks.push({
          old: { start: firstChanged.old, end: edit.old },
          new: { start: firstChanged.new, end: edit.new },
        });
        firstChanged = undefined;
      }
    }
    return blocks;
  }

  /** Ends with the rest of the file, which is kept. */
  private edits(): PlacedEdit[] {
    if (this.placed) return this.placed;
    const next = { old: 1, new: 1 };
    this.placed = [...composeEdits(this.scripts), REST_OF_FILE].map((edit) => {
      const { sign, length, text, heading } = edit;
      const placed = { sign, length, text, heading, old: next.old, new: next.new };
      if (isOn('old', edit)) next.old += edit.length;
      if (isOn('new', edit)) next.new += edit.length;
      return placed;
    });
    return this.placed;
  }
}

/** Applies the diffs of a series one after another, following renames. */
export function composeDiffs(diffs: readonly FileDiff[], name = 'the diff'): FileChange[] {
  const all: FileChange[] = [];
  const byPath = new Map<string, FileChange>();
  /** The files of the current patch, whose renames take effect only when it ends: one patch may swap two names. */
  const pending = new Map<string, FileChange>();
  let patch = 0;
  for (const diff of diffs) {
    const { oldPath, newPath, isCopy } = diff;
    // Patches that were joined with cat have no separator. A second diff of the same file shows that a new one began.
    const repeatsFile =
      pending.has(newPath ?? oldPath!) ||
      (oldPath !== undefined && !isCopy && pending.get(oldPath)?.oldPath !== undefined);
    if (diff.patch !== patch || repeatsFile) {
      for (const [path, change] of pending) byPath.set(path, change);
      pending.clear();
      patch = diff.patch;
    }
    let change = oldPath === undefined || isCopy ? undefined : byPath.get(oldPath);
    if (change) {
      byPath.delete(oldPath!);
    } else {
      change = new FileChange(oldPath, newPath, isCopy);
      all.push(change);
    }
    change.apply(diff.isLink ? [] : diff.hunks);
    change.newPath = newPath;
    change.isBinary ||= Boolean(diff.isBinary);
    if (newPath !== undefined) pending.set(newPath, change);
  }
  const changes = all.filter(({ oldPath, newPath }) => oldPath ?? newPath);
  for (const change of changes) refuseConflict(change, name);
  return changes;
}

function refuseConflict(change: FileChange, name: string): void {
  try {
    // The patches are composed on first use, and that is where a conflict shows.
    change.blocks();
  } catch (error) {
    if (!(error instanceof EditConflict)) throw error;
    throw new CovError(
      `${name}: the patches to ${change.newPath ?? change.oldPath} do not follow one from another`,
      'One is missing, repeated, out of order or applies only at an offset. Refresh them, or apply them and give git diff.',
    );
  }
}

export function* linesOf({ start, end }: ChangeBlock[Side]): Iterable<number> {
  for (let line = start; line < end; line++) yield line;
}
