import { LIMITS } from '@kernel-cov/core';
import { grown, IntList } from '../model/int-list.js';
import type { PointTable, RecordedFile } from '../model/point-table.js';
import type { LineRows, GcovRules } from './note.js';

/** Builds the `LineRows` of one note after another. */
export class RowTable {
  private readonly linePoints = new IntList();
  private readonly hasAttached = new IntList();
  private readonly unexceptionalCounts = new IntList();
  private readonly branchCounts = new IntList();
  /**
   * By point: its row, for the functions that are in no group. Clearing this for each note would be slow, so it still
   * has the rows of earlier notes, and `sharedRowOf` checks what it finds.
   */
  private sharedRows = new Int32Array(1 << 16);
  /** The rows that belong to one function of a group. */
  private readonly privateRows = new Set<number>();
  private group: { file: RecordedFile; startLine: number; endLine: number; rows: Map<number, number> } | undefined;

  constructor(private readonly points: PointTable) {}

  startNote(): void {
    this.linePoints.length = 0;
    this.hasAttached.length = 0;
    this.unexceptionalCounts.length = 0;
    this.branchCounts.length = 0;
    this.privateRows.clear();
  }

  /**
   * `groupFile` is given for a function of a group. It has rows of its own for the lines from its start to its end
   * (`function_info::group_line_p` in gcov.cc).
   */
  startFunction(groupFile: RecordedFile | undefined, startLine: number, endLine: number): void {
    this.group = groupFile && { file: groupFile, startLine, endLine, rows: new Map() };
  }

  rowOf(file: RecordedFile, line: number): number {
    const point = this.points.line(file, line);
    const { group } = this;
    if (group && group.file === file && line >= group.startLine && line <= group.endLine) {
      if (!group.rows.has(line)) {
        this.privateRows.add(this.linePoints.length);
        group.rows.set(line, this.addRow(point));
      }
      return group.rows.get(line)!;
    }
    return this.sharedRowOf(point);
  }

  private sharedRowOf(point: number): number {
    if (point >= this.sharedRows.length) this.sharedRows = grown(this.sharedRows, point + 1);
    const row = this.sharedRows[point];
    const isCurrent = row < this.linePoints.length && this.linePoints.items[row] === point;
    if (isCurrent && (this.privateRows.size === 0 || !this.privateRows.has(row))) return row;
    this.sharedRows[point] = this.addRow(point);
    return this.sharedRows[point];
  }

  pointOf(row: number): number {
    return this.linePoints.items[row];
  }

  /** Whether the row belongs to one function of a group. */
  isPrivate(row: number): boolean {
    return this.privateRows.has(row);
  }

  countUnexceptionalBlock(row: number): void {
    this.unexceptionalCounts.items[row]++;
  }

  markAttached(row: number): void {
    this.hasAttached.items[row] = 1;
  }

  /** Returns the position on the line of the first added branch. */
  addBranches(row: number, count: number): number {
    const first = this.branchCounts.items[row];
    // Stopping just past the limit keeps the count from overflowing. `finish` then refuses the note.
    this.branchCounts.items[row] = Math.min(first + count, LIMITS.branches + 1);
    return first;
  }

  /** Undefined if the note has more branches than the limits allow. */
  finish(rules: GcovRules): LineRows | undefined {
    const points = this.linePoints.copy();
    const counts = this.branchCounts.items;
    const branchStarts = new Int32Array(points.length + 1);
    for (let row = 0; row < points.length; row++) {
      branchStarts[row + 1] = branchStarts[row] + counts[row];
      if (counts[row] > LIMITS.branches || branchStarts[row + 1] > LIMITS.blocksInNote) return undefined;
    }
    const branchPoints = new Int32Array(branchStarts[points.length]);
    const alwaysReached: number[] = [];
    for (let row = 0; row < points.length; row++) {
      if (counts[row] === 0) continue;
      let point = points[row];
      for (let branch = branchStarts[row]; branch < branchStarts[row + 1]; branch++) {
        point = this.points.branchAfter(point);
        branchPoints[branch] = point;
      }
      if (rules === 'gcc' && this.unexceptionalCounts.items[row] === 0) alwaysReached.push(row);
    }
    const hasAttached = this.hasAttached.copy();
    const unexceptionalCounts = this.unexceptionalCounts.copy();
    return {
      points,
      hasAttached,
      unexceptionalCounts,
      branchStarts,
      branchPoints,
      alwaysReached: new Int32Array(alwaysReached),
    };
  }

  private addRow(point: number): number {
    this.linePoints.push(point);
    this.hasAttached.push(0);
    this.unexceptionalCounts.push(0);
    this.branchCounts.push(0);
    return this.linePoints.length - 1;
  }
}
