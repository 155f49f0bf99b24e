import { grown } from './int-list.js';

export interface RecordedFunction {
  point: number;
  name: string;
  /** 0 where the input does not say. */
  startLine: number;
  endLine: number;
}

/** A source file under one spelling of its path. Spellings are joined when the coverage is assembled. */
export interface RecordedFile {
  readonly index: number;
  readonly path: string;
  /** Exclusion markers apply at capture, so to notes and not to tracefiles. */
  readonly fromNotes: boolean;
  readonly lines: number[];
  readonly branches: number[];
  readonly functions: Map<string, RecordedFunction[]>;
}

/**
 * Gives every line, function and branch a small number, its point, in the order of first sight.
 * Readers then speak of points only, and adding counts is array arithmetic.
 */
export class PointTable {
  size = 0;
  readonly files: RecordedFile[] = [];
  /** For a branch, the point of its line. For a line, the complement of its file's index. */
  owners = new Int32Array(1 << 16);
  /** For a line, its number. For a branch, its position on its line. */
  numbers = new Int32Array(1 << 16);
  /** The serial number of the last draft that declared the point. */
  declaredBy = new Int32Array(1 << 16);
  /** Open addressing over (owner, number). A slot holds a point plus one, or 0. */
  private slots = new Int32Array(1 << 18);
  private readonly filesByPath = [new Map<string, RecordedFile>(), new Map<string, RecordedFile>()];

  file(path: string, fromNotes: boolean): RecordedFile {
    const byPath = this.filesByPath[Number(fromNotes)];
    let file = byPath.get(path);
    if (!file) {
      file = { index: this.files.length, path, fromNotes, lines: [], branches: [], functions: new Map() };
      this.files.push(file);
      byPath.set(path, file);
    }
    return file;
  }

  line(file: RecordedFile, line: number): number {
    return this.findOrAdd(~file.index, line, file.lines);
  }

  branch(file: RecordedFile, linePoint: number, position: number): number {
    return this.findOrAdd(linePoint, position, file.branches);
  }

  function(file: RecordedFile, name: string, startLine: number, endLine = 0): number {
    let variants = file.functions.get(name);
    if (!variants) file.functions.set(name, (variants = []));
    for (const each of variants) if (each.startLine === startLine && each.endLine === endLine) return each.point;
    const point = this.add(0, -1);
    variants.push({ point, name, startLine, endLine });
    return point;
  }

  fileOfLine(linePoint: number): RecordedFile {
    return this.files[~this.owners[linePoint]];
  }

  lineOfBranch(branchPoint: number): number {
    return this.numbers[this.owners[branchPoint]];
  }

  private findOrAdd(owner: number, number: number, list: number[]): number {
    const slot = this.slotOf(owner, number);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    const point = this.add(owner, number);
    list.push(point);
    this.slots[slot] = point + 1;
    if (this.size * 2 > this.slots.length) this.rehash();
    return point;
  }

  private slotOf(owner: number, number: number): number {
    const { slots, owners, numbers } = this;
    const mask = slots.length - 1;
    // Runs of eight numbers stay together, as neighbouring lines are looked up one after another.
    const hash = Math.imul(Math.imul(owner, 0x9e3779b1) + (number >>> 3), 0x85ebca6b);
    let slot = ((hash ^ (hash >>> 15)) + (number & 7)) & mask;
    for (let held = slots[slot]; held !== 0; held = slots[slot]) {
      if (numbers[held - 1] === number && owners[held - 1] === owner) break;
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private add(owner: number, number: number): number {
    if (this.size === this.owners.length) {
      this.owners = grown(this.owners, this.size + 1);
      this.numbers = grown(this.numbers, this.size + 1);
      this.declaredBy = grown(this.declaredBy, this.size + 1);
    }
    this.owners[this.size] = owner;
    this.numbers[this.size] = number;
    return this.size++;
  }

  private rehash(): void {
    this.slots = new Int32Array(this.slots.length * 4);
    for (let point = 0; point < this.size; point++) {
      if (this.numbers[point] >= 0) this.slots[this.slotOf(this.owners[point], this.numbers[point])] = point + 1;
    }
  }
}
