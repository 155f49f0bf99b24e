import { grown } from './int-list.js';

export interface RecordedFunction {
  point: number;
  name: string;
  /** 0 where the input does not say. */
  startLine: number;
  endLine: number;
  /** The same name, recorded with other lines. */
  variant: RecordedFunction | undefined;
}

/** A source file under one spelling of its path. Spellings are joined when the coverage is assembled. */
export interface RecordedFile {
  readonly index: number;
  readonly path: string;
  /** Exclusion markers apply at capture, so to notes and not to tracefiles. */
  readonly fromNotes: boolean;
  readonly functions: Map<string, RecordedFunction>;
}

/** What `positions` holds for the points that are not branches. */
export const IS_LINE = -1;
export const IS_FUNCTION = -2;

/** Untouched memory costs nothing, and this saves one driver's worth of growing. */
const FIRST_CAPACITY = 1 << 18;

/**
 * Gives every line, function and branch a small number, its point, in the order of first sight.
 * Readers then speak of points only, and adding counts is array arithmetic.
 */
export class PointTable {
  size = 0;
  readonly files: RecordedFile[] = [];
  /** By point: the index of its file, its line, and for a branch its position on that line. */
  fileIndexes = new Int32Array(FIRST_CAPACITY);
  lines = new Int32Array(FIRST_CAPACITY);
  positions = new Int32Array(FIRST_CAPACITY);
  /** By point: the serial number of the last draft that declared it. */
  declaredBy = new Int32Array(FIRST_CAPACITY);
  /** By point: for a line its branch 0, and for a branch the one after it. 0 for none yet. */
  private nextBranches = new Int32Array(FIRST_CAPACITY);
  /** Open addressing over (file, line, position). A slot holds a point plus one, or 0. */
  private slots = new Int32Array(FIRST_CAPACITY);
  private slotsUsed = 0;
  private latestLine = 0;
  private readonly filesByPath = [new Map<string, RecordedFile>(), new Map<string, RecordedFile>()];

  file(path: string, fromNotes: boolean): RecordedFile {
    const byPath = this.filesByPath[Number(fromNotes)];
    let file = byPath.get(path);
    if (!file) {
      file = { index: this.files.length, path, fromNotes, functions: new Map() };
      this.files.push(file);
      byPath.set(path, file);
    }
    return file;
  }

  line(file: RecordedFile, line: number): number {
    // Inputs of one build list their lines in the same order, so the point after the last is the likeliest.
    const next = this.latestLine + 1;
    const isNext =
      this.lines[next] === line && this.fileIndexes[next] === file.index && this.positions[next] === IS_LINE;
    return (this.latestLine = isNext ? next : this.findOrAdd(file.index, line, IS_LINE));
  }

  /** Branch 0 of a line's point, or the branch that follows a branch's. Branches nearly always come in order. */
  branchAfter(point: number): number {
    if (this.nextBranches[point] === 0) {
      const added = this.add(this.fileIndexes[point], this.lines[point], this.positions[point] + 1);
      this.nextBranches[point] = added;
    }
    return this.nextBranches[point];
  }

  /** A branch that comes out of order. It may get a second point this way; the assembly joins the two. */
  strayBranch(file: RecordedFile, line: number, position: number): number {
    return this.findOrAdd(file.index, line, position);
  }

  function(file: RecordedFile, name: string, startLine: number, endLine = 0): number {
    const variant = file.functions.get(name);
    for (let each = variant; each; each = each.variant) {
      if (each.startLine === startLine && each.endLine === endLine) return each.point;
    }
    const point = this.add(file.index, startLine, IS_FUNCTION);
    file.functions.set(name, { point, name, startLine, endLine, variant });
    return point;
  }

  private findOrAdd(file: number, line: number, position: number): number {
    const slot = this.slotOf(file, line, position);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    const point = this.add(file, line, position);
    this.slots[slot] = point + 1;
    if (++this.slotsUsed * 2 > this.slots.length) this.rehash();
    return point;
  }

  private slotOf(file: number, line: number, position: number): number {
    const { slots, fileIndexes, lines, positions } = this;
    const mask = slots.length - 1;
    // Runs of eight lines stay together, as neighbouring lines are looked up one after another.
    const hash = Math.imul(Math.imul(file + (position << 12), 0x9e3779b1) + (line >>> 3), 0x85ebca6b);
    let slot = ((hash ^ (hash >>> 15)) + (line & 7)) & mask;
    for (let point = slots[slot] - 1; point >= 0; point = slots[slot] - 1) {
      if (lines[point] === line && fileIndexes[point] === file && positions[point] === position) break;
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private add(file: number, line: number, position: number): number {
    if (this.size === this.lines.length) this.grow();
    this.fileIndexes[this.size] = file;
    this.lines[this.size] = line;
    this.positions[this.size] = position;
    return this.size++;
  }

  private grow(): void {
    for (const column of ['fileIndexes', 'lines', 'positions', 'declaredBy'] as const)
      this[column] = grown(this[column], this.size + 1);
    this.nextBranches = grown(this.nextBranches, this.size + 1);
  }

  private rehash(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 4);
    for (let slot = 0; slot < old.length; slot++) {
      const point = old[slot] - 1;
      if (point >= 0)
        this.slots[this.slotOf(this.fileIndexes[point], this.lines[point], this.positions[point])] = point + 1;
    }
  }
}

/** Every recorded form of each of a file's functions. */
export function functionVariants(file: RecordedFile): RecordedFunction[] {
  const all: RecordedFunction[] = [];
  for (const latest of file.functions.values()) {
    for (let each: RecordedFunction | undefined = latest; each; each = each.variant) all.push(each);
  }
  return all;
}
