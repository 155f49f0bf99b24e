import type { FileDiff, Hunk } from './parse.js';

export type Side = 'old' | 'new';

/** Lines that give way to others at one place. Either range, from its start up to but not including its end, may be empty. */
export type Block = Record<Side, { start: number; end: number }>;

/** The net change to one file, after any number of patches. */
export class FileChange {
  /** For each line of the new file, up to the last that a hunk touched: its old number, or its text if it was added. */
  private origins: (number | string)[] = [];
  /** How many old lines those stand for. */
  private oldLength = 0;
  private readonly oldTexts = new Map<number, string>();
  private newLines: Int32Array | undefined;

  /** A path is undefined on the side where the file does not exist. */
  constructor(
    public oldPath: string | undefined,
    public newPath: string | undefined,
    readonly isCopy = false,
  ) {}

  apply(hunks: readonly Hunk[]): void {
    const before = this.origins;
    let taken = 0;
    const take = (): number | string => (taken++ < before.length ? before[taken - 1] : ++this.oldLength);
    const after: (number | string)[] = [];
    for (const { oldOffset, lines } of hunks) {
      while (taken < oldOffset) after.push(take());
      for (const line of lines) {
        const origin = line[0] === '+' ? line.slice(1) : take();
        if (typeof origin === 'number') this.oldTexts.set(origin, line.slice(1));
        if (line[0] !== '-') after.push(origin);
      }
    }
    this.origins = after.concat(before.slice(taken));
    this.newLines = undefined;
  }

  /** The same line on the other side. Undefined if only this side has it. */
  counterpart(side: Side, line: number): number | undefined {
    const shift = this.origins.length - this.oldLength;
    if (side === 'new') {
      const origin = this.origins[line - 1] ?? line - shift;
      return typeof origin === 'number' ? origin : undefined;
    }
    if (line > this.oldLength) return line + shift;
    if (!this.newLines) {
      const newLines = (this.newLines = new Int32Array(this.oldLength + 1));
      this.origins.forEach((origin, index) => typeof origin === 'number' && (newLines[origin] = index + 1));
    }
    return this.newLines[line] || undefined;
  }

  /** The lines of one side whose text the diff shows, in order. */
  knownLines(side: Side): Map<number, string> {
    if (side === 'old') return new Map([...this.oldTexts].sort(([a], [b]) => a - b));
    const known = new Map<number, string>();
    this.origins.forEach((origin, index) => {
      const text = typeof origin === 'string' ? origin : this.oldTexts.get(origin);
      if (text !== undefined) known.set(index + 1, text);
    });
    return known;
  }

  blocks(): Block[] {
    const blocks: Block[] = [];
    let [oldNext, newNext] = [1, 1];
    const meetAt = (oldLine: number, newLine: number): void => {
      if (oldLine > oldNext || newLine > newNext)
        blocks.push({ old: { start: oldNext, end: oldLine }, new: { start: newNext, end: newLine } });
      [oldNext, newNext] = [oldLine + 1, newLine + 1];
    };
    this.origins.forEach((origin, index) => typeof origin === 'number' && meetAt(origin, index + 1));
    meetAt(this.oldLength + 1, this.origins.length + 1);
    return blocks;
  }
}

/** Applies the diffs of a series one after another, following renames. */
export function composeDiffs(diffs: readonly FileDiff[]): FileChange[] {
  const all: FileChange[] = [];
  const byPath = new Map<string, FileChange>();
  /** The files of the current patch, whose new names hold only once it is whole. */
  const pending = new Map<string, FileChange>();
  let patch = 0;
  for (const diff of diffs) {
    const { oldPath, newPath, isCopy } = diff;
    // Diffs that were only joined with cat show where a patch ends by coming back to a file.
    const comesBack =
      pending.has(newPath ?? oldPath!) ||
      (oldPath !== undefined && !isCopy && pending.get(oldPath)?.oldPath !== undefined);
    if (diff.patch !== patch || comesBack) {
      for (const [path, change] of pending) byPath.set(path, change);
      pending.clear();
      patch = diff.patch;
    }
    let change = oldPath === undefined || isCopy ? undefined : byPath.get(oldPath);
    if (change) byPath.delete(oldPath!);
    else all.push((change = new FileChange(oldPath, newPath, isCopy)));
    change.apply(diff.hunks);
    change.newPath = newPath;
    if (newPath !== undefined) pending.set(newPath, change);
  }
  return all.filter(({ oldPath, newPath }) => oldPath ?? newPath);
}

export function* linesOf({ start, end }: Block[Side]): Iterable<number> {
  for (let line = start; line < end; line++) yield line;
}
