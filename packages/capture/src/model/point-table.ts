import { grown } from './int-list.js';
import { BRANCHES, FUNCTIONS, LINES, type PlacedKind } from './kinds.js';

export interface RecordedFunction {
  point: number;
  name: string;
  /** 0 where the input does not say. */
  startLine: number;
  endLine: number;
  /** An earlier record of the same name with another start or end line. */
  variant: RecordedFunction | undefined;
}

/** A source file under one spelling of its path. Spellings are joined when the coverage is assembled. */
export interface RecordedFile {
  readonly index: number;
  readonly path: string;
  /** As in lcov, exclusion markers apply at capture: to files from notes, and not to those from tracefiles. */
  readonly fromNotes: boolean;
  readonly functions: Map<string, RecordedFunction>;
  /** For each run of `PAGE_LINES` lines that has a point, where the table keeps their points. */
  readonly linePages: number[];
}

/** Enough for a large driver without growing. Pages that are never touched cost no memory. */
const FIRST_CAPACITY = 1 << 18;
const PAGE_BITS = 5;
const PAGE_LINES = 1 << PAGE_BITS;

/**
 * Numbers every line, function, branch and outcome in the order in which they are first seen. That number is its point.
 * Readers report counts by point, so that merging is arithmetic on arrays.
 */
export class PointTable {
  size = 0;
  readonly files: RecordedFile[] = [];
  /** By point: the id of its kind, the index of its file, its line, and its position on that line or else 0. */
  kindIds = new Uint8Array(FIRST_CAPACITY);
  fileIndexes = new Int32Array(FIRST_CAPACITY);
  lines = new Int32Array(FIRST_CAPACITY);
  positions = new Int32Array(FIRST_CAPACITY);
  /** By point: the serial number of the last draft that declared it. */
  declaredBy = new Int32Array(FIRST_CAPACITY);
  /** By point: for a line its first branch, and for a branch the next one. 0 if there is none yet. */
  private nextBranches = new Int32Array(FIRST_CAPACITY);
  /** The pages of all files' lines, one after another. An item is a point plus one, or 0. */
  private linePoints = new Int32Array(FIRST_CAPACITY);
  private linePointsUsed = 0;
  /** For the other places: a hash table with open addressing. A slot holds a point plus one, or 0. */
  private slots = new Int32Array(1024);
  private slotsUsed = 0;
  /** Every function, in the order of their points. */
  readonly functions: RecordedFunction[] = [];
  private readonly filesFromNotes = new Map<string, RecordedFile>();
  private readonly filesFromTracefiles = new Map<string, RecordedFile>();

  file(path: string, fromNotes: boolean): RecordedFile {
    const byPath = fromNotes ? this.filesFromNotes : this.filesFromTracefiles;
    let file = byPath.get(path);
    if (!file) {
      file = { index: this.files.length, path, fromNotes, functions: new Map(), linePages: [] };
      this.files.push(file);
      byPath.set(path, file);
    }
    return file;
  }

  /** The point of any kind that is matched by place. */
  at(kind: PlacedKind, file: RecordedFile, line: number, position: number): number {
    if (kind === LINES) return this.line(file, line);
    const slot = this.slotOf(kind.id, file.index, line, position);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    const point = this.add(kind.id, file.index, line, position);
    this.slots[slot] = point + 1;
    this.slotsUsed++;
    if (this.slotsUsed * 2 > this.slots.length) this.rehash();
    return point;
  }

  line(file: RecordedFile, line: number): number {
    const page = file.linePages[line >> PAGE_BITS] ?? this.addPage(file, line);
    const slot = page + (line & (PAGE_LINES - 1));
    if (this.linePoints[slot] === 0) this.linePoints[slot] = this.add(LINES.id, file.index, line, 0) + 1;
    return this.linePoints[slot] - 1;
  }

  private addPage(file: RecordedFile, line: number): number {
    const page = this.linePointsUsed;
    this.linePointsUsed += PAGE_LINES;
    this.linePoints = grown(this.linePoints, this.linePointsUsed);
    file.linePages[line >> PAGE_BITS] = page;
    return page;
  }

  /**
   * The first branch of a line, or the branch after a branch. Branches nearly always come in order, and this finds them
   * without hashing. A branch that is also looked up with `at` gets a second point, and assembly joins the two.
   */
  branchAfter(point: number): number {
    if (this.nextBranches[point] === 0) {
      const position = this.kindIds[point] === BRANCHES.id ? this.positions[point] + 1 : 0;
      // `add` may replace `nextBranches` with a longer array, so it must come before the assignment.
      const added = this.add(BRANCHES.id, this.fileIndexes[point], this.lines[point], position);
      this.nextBranches[point] = added;
    }
    return this.nextBranches[point];
  }

  /** The point of a branch. `previous` is that of the branch which the caller met last, or -1. */
  branch(file: RecordedFile, line: number, position: number, previous: number): number {
    if (position === 0) return this.branchAfter(this.line(file, line));
    const isNext =
      previous >= 0 &&
      this.positions[previous] === position - 1 &&
      this.lines[previous] === line &&
      this.fileIndexes[previous] === file.index;
    return isNext ? this.branchAfter(previous) : this.at(BRANCHES, file, line, position);
  }

  function(file: RecordedFile, name: string, startLine: number, endLine = 0): number {
    const variant = file.functions.get(name);
    for (let each = variant; each; each = each.variant) {
      if (each.startLine === startLine && each.endLine === endLine) return each.point;
    }
    const point = this.add(FUNCTIONS.id, file.index, startLine, 0);
    const added = { point, name, startLine, endLine, variant };
    file.functions.set(name, added);
    this.functions.push(added);
    return point;
  }

  /** A search through its file's functions, so only for messages. */
  functionName(point: number): string | undefined {
    if (point < 0) return undefined;
    return functionVariants(this.files[this.fileIndexes[point]]).find((each) => each.point === point)?.name;
  }

  /** The slot that holds this point, or the empty one where it belongs. */
  private slotOf(kindId: number, file: number, line: number, position: number): number {
    const { slots, kindIds, fileIndexes, lines, positions } = this;
    const mask = slots.length - 1;
    const seed = Math.imul(Math.imul(file, 0x9e3779b1) + line, 0x85ebca6b);
    const hash = Math.imul((seed ^ (seed >>> 13)) + position, 0xc2b2ae35);
    let slot = (hash ^ (hash >>> 15)) & mask;
    while (slots[slot] !== 0) {
      const point = slots[slot] - 1;
      const isSamePlace = lines[point] === line && fileIndexes[point] === file && positions[point] === position;
      if (isSamePlace && kindIds[point] === kindId) break;
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  private add(kindId: number, file: number, line: number, position: number): number {
    if (this.size === this.lines.length) this.grow();
    const point = this.size++;
    this.kindIds[point] = kindId;
    this.fileIndexes[point] = file;
    this.lines[point] = line;
    this.positions[point] = position;
    return point;
  }

  private grow(): void {
    const size = this.size + 1;
    this.kindIds = grown(this.kindIds, size);
    this.fileIndexes = grown(this.fileIndexes, size);
    this.lines = grown(this.lines, size);
    this.positions = grown(this.positions, size);
    this.declaredBy = grown(this.declaredBy, size);
    this.nextBranches = grown(this.nextBranches, size);
  }

  private rehash(): void {
    const oldSlots = this.slots;
    this.slots = new Int32Array(oldSlots.length * 4);
    for (let oldSlot = 0; oldSlot < oldSlots.length; oldSlot++) {
      if (oldSlots[oldSlot] === 0) continue;
      const point = oldSlots[oldSlot] - 1;
      const slot = this.slotOf(this.kindIds[point], this.fileIndexes[point], this.lines[point], this.positions[point]);
      this.slots[slot] = point + 1;
    }
  }
}

/** Every recorded variant of each of a file's functions. */
export function functionVariants(file: RecordedFile): RecordedFunction[] {
  const all: RecordedFunction[] = [];
  for (const latest of file.functions.values()) {
    for (let each: RecordedFunction | undefined = latest; each; each = each.variant) all.push(each);
  }
  return all;
}
