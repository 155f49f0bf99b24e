import { LIMITS } from '@kernel-cov/core';
import type { Draft } from '../model/draft.js';
import { BRANCHES } from '../model/kinds.js';
import type { RecordedFile } from '../model/point-table.js';
import { type BranchRecord, numberByPosition } from './branch-dialects.js';

/** The `taken` of a branch whose condition never ran. It differs from `NEGATIVE_COUNT`, which is a fault in the data. */
export const UNREACHED = -2;

const MOST_POINTS_LISTED = 1 << 20;

export const TOO_MANY_BRANCHES = `a source file has more than the limit of ${LIMITS.branches} branches`;

/** Takes what an input says of one source file, in any format, and adds it to a draft. */
export class Section {
  /** Set by the `FN:line,name` form, which no lcov after 1.x writes. */
  isOldDialect = false;
  /** True if declaring `points` does not repeat all that the section did to the draft. If false, it is an idle section. */
  hasData = false;
  /** Branches wait for the section's end, since their positions may depend on one another. */
  private readonly branches: BranchRecord[] = [];
  /** The points that it names, with repeats. */
  readonly points: number[] = [];
  /** Whether it has more branches than the limit. If so, `finish` refuses it. */
  isPastLimit = false;
  private usesBlocks = false;
  private lastLine = 0;
  private lastLinePoint = 0;

  constructor(
    private readonly draft: Draft,
    readonly file: RecordedFile,
  ) {}

  addLine(line: number, count: number): void {
    if (line > 0) this.add(this.linePoint(line), count);
  }

  addFunction(name: string, startLine: number, endLine: number, count: number): void {
    this.add(this.draft.points.function(this.file, name, startLine, endLine), count);
  }

  addBranch(record: BranchRecord): void {
    if (record.branch >= LIMITS.branches || this.branches.length === LIMITS.branches) this.isPastLimit = true;
    else if (record.line > 0) this.branches.push(record);
    if (record.block !== 0 || record.branch < 0) this.usesBlocks = true;
  }

  /** A line's checksum, or the file's version if `line` is `WHOLE_FILE`. */
  addVersion(line: number, value: string): void {
    this.draft.addVersion(this.file, line, value);
    this.hasData = true;
  }

  /** `line` is the record's place in the input. */
  dropRecord(line: number, text: string): void {
    this.draft.dropRecord({ line, text, file: this.file });
    this.hasData = true;
  }

  /** Returns false if the section has more branches than the limit. */
  finish(): boolean {
    const { draft } = this;
    if (this.isPastLimit) return false;
    if (this.usesBlocks) numberByPosition(this.branches, !this.isOldDialect);
    let point = -1;
    for (const { line, branch, taken } of this.branches) {
      if (branch >= LIMITS.branches) return false;
      point = this.branchPoint(line, branch, point);
      this.declare(point);
      if (taken === UNREACHED) continue;
      this.hasData = true;
      if (taken >= 0) draft.hits.add(point, taken);
      else draft.negativeCounts++;
    }
    return true;
  }

  /** `previous` is the point of the branch before this one in the section, or -1. */
  private branchPoint(line: number, position: number, previous: number): number {
    const { points } = this.draft;
    if (position === 0) return points.branchAfter(this.linePoint(line));
    const isNext = previous >= 0 && points.lines[previous] === line && points.positions[previous] === position - 1;
    return isNext ? points.branchAfter(previous) : points.at(BRANCHES, this.file, line, position);
  }

  private linePoint(line: number): number {
    if (line !== this.lastLine) this.lastLinePoint = this.draft.points.line(this.file, line);
    this.lastLine = line;
    return this.lastLinePoint;
  }

  private declare(point: number): void {
    this.draft.declare(point);
    if (this.points.length < MOST_POINTS_LISTED) this.points.push(point);
    else this.hasData = true;
  }

  private add(point: number, count: number): void {
    this.declare(point);
    if (count === 0) return;
    this.hasData = true;
    if (count > 0) this.draft.hits.add(point, count);
    else this.draft.negativeCounts++;
  }
}
