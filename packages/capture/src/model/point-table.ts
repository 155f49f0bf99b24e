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
}

/** Enough for a large driver without growing. Pages that are never touched cost no memory. */
const FIRST_CAPACITY = 1 << 18;

/**
 * Numbers every line, function and branch in the order in which they are first seen. That number is its point.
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
  /** A hash table with open addressing over (kind, file, line, position). A slot holds a point plus one, or 0. */
  private slots = new Int32Array(FIRST_CAPACITY);
  private slotsUsed = 0;
  private lastLinePoint = 0;
  private readonly filesFromNotes = new Map<string, RecordedFile>();
  private readonly filesFromTracefiles = new Map<string, RecordedFile>();

  file(path: string, fromNotes: boolean): RecordedFile {
    const byPath = fromNotes ? this.filesFromNotes : this.filesFromTracefiles;
    let file = byPath.get(path);
    if (!file) {
      file = { index: this.files.length, path, fromNotes, functions: new Map() };
      this.files.push(file);
      byPath.set(path, file);
    }
    return file;
  }

  /** The point of any kind that is matched by place. `position` must be below `LIMITS.branches`. */
  at(kind: PlacedKind, file: RecordedFile, line: number, position: number): number {
    const slot = this.slotOf(kind.id, file.index, line, position);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    const point = this.add(kind.id, file.index, line, position);
    this.slots[slot] = point + 1;
    this.slotsUsed++;
    if (this.slotsUsed * 2 > this.slots.length) this.rehash();
    return point;
  }

  line(file: RecordedFile, line: number): number {
    // Inputs of one build list their lines in the same order, so trying the next point first saves most hashing.
    const next = this.lastLinePoint + 1;
    const isNext =
      next < this.size &&
      this.lines[next] === line &&
      this.fileIndexes[next] === file.index &&
      this.kindIds[next] === LINES.id;
    this.lastLinePoint = isNext ? next : this.at(LINES, file, line, 0);
    return this.lastLinePoint;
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

  function(file: RecordedFile, name: string, startLine: number, endLine = 0): number {
    const variant = file.functions.get(name);
    for (let each = variant; each; each = each.variant) {
      if (each.startLine === startLine && each.endLine === endLine) return each.point;
    }
    const point = this.add(FUNCTIONS.id, file.index, startLine, 0);
    file.functions.set(name, { point, name, startLine, endLine, variant });
    return point;
  }

  /** The slot that holds this point, or the empty one where it belongs. */
  private slotOf(kindId: number, file: number, line: number, position: number): number {
    const { slots, kindIds, fileIndexes, lines, positions } = this;
    const mask = slots.length - 1;
    // Eight neighbouring lines get neighbouring slots, as they are looked up one after another.
    const seed = Math.imul(file + (position << 12) + (kindId << 28), 0x9e3779b1);
    const hash = Math.imul(seed + (line >>> 3), 0x85ebca6b);
    let slot = ((hash ^ (hash >>> 15)) + (line & 7)) & mask;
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
