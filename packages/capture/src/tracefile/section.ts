import { LIMITS } from '@kernel-cov/core';
import type { Draft } from '../model/draft.js';
import { CONDITIONS } from '../model/kinds.js';
import { hasRoomFor, MOST_OUTCOMES, MOST_TERMS, type Outcome, positionOfOutcome } from '../model/outcomes.js';
import { placeKey } from '../model/merge-rows.js';
import type { RecordedFile } from '../model/point-table.js';
import { type BranchRecord, numberByPosition } from './branch-dialects.js';

/** The `taken` of a branch whose condition never ran. It differs from `NEGATIVE_COUNT`, which is a fault in the data. */
export const UNREACHED = -2;

const MOST_POINTS_LISTED = 1 << 20;

export const TOO_MANY_BRANCHES = `a source file has more than the limit of ${LIMITS.branches} branches, or a line more than ${MOST_OUTCOMES} outcomes`;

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
  /** By the place of an outcome in a line's first decision of its size: how many records have named it. */
  private outcomesSeen: Map<number, number> | undefined;
  /** By the place of its first outcome: each decision that has been declared. */
  private decisions: Set<number> | undefined;

  constructor(
    private readonly draft: Draft,
    readonly file: RecordedFile,
  ) {}

  addLine(line: number, count: number): void {
    if (line > 0) this.add(this.draft.points.line(this.file, line), count);
  }

  addFunction(name: string, startLine: number, endLine: number, count: number): void {
    this.add(this.draft.points.function(this.file, name, startLine, endLine), count);
  }

  addBranch(record: BranchRecord): void {
    if (record.branch >= LIMITS.branches || this.branches.length === LIMITS.branches) this.isPastLimit = true;
    else if (record.line > 0) this.branches.push(record);
    if (record.block !== 0 || record.branch < 0) this.usesBlocks = true;
  }

  /**
   * For a format that does not number a line's decisions: a record that repeats an outcome is about the next decision
   * of that size. Returns false if there is no such outcome.
   */
  addNextOutcome(line: number, outcome: Omit<Outcome, 'decision'>, count: number): boolean {
    if (!isOutcome({ ...outcome, decision: 0 })) return false;
    this.outcomesSeen ??= new Map();
    const place = placeKey(line, positionOfOutcome({ ...outcome, decision: 0 }));
    const decision = this.outcomesSeen.get(place) ?? 0;
    this.outcomesSeen.set(place, decision + 1);
    return this.addOutcome(line, { ...outcome, decision }, count);
  }

  /** Returns false if there is no such outcome. */
  addOutcome(line: number, outcome: Outcome, count: number): boolean {
    if (!isOutcome(outcome)) return false;
    if (!hasRoomFor(outcome.decision + 1, outcome.terms) || (this.decisions?.size ?? 0) > LIMITS.branches) {
      this.isPastLimit = true;
    } else if (line > 0) {
      this.declareDecision(line, outcome);
      this.add(this.draft.points.at(CONDITIONS, this.file, line, positionOfOutcome(outcome)), count);
    }
    return true;
  }

  /** An outcome whose record is missing has not been shown. */
  private declareDecision(line: number, outcome: Outcome): void {
    const first = positionOfOutcome({ ...outcome, term: 0, value: true });
    this.decisions ??= new Set();
    if (this.decisions.has(placeKey(line, first))) return;
    this.decisions.add(placeKey(line, first));
    for (let position = first; position < first + 2 * outcome.terms; position++) {
      this.declare(this.draft.points.at(CONDITIONS, this.file, line, position));
    }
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
      point = draft.points.branch(this.file, line, branch, point);
      this.declare(point);
      if (taken === UNREACHED) continue;
      this.hasData = true;
      if (taken >= 0) draft.hits.add(point, taken);
      else draft.negativeCounts++;
    }
    return true;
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

function isOutcome({ terms, decision, term }: Outcome): boolean {
  const areWhole = [terms, decision, term].every((each) => Number.isInteger(each) && each >= 0);
  return areWhole && term < terms && terms <= MOST_TERMS;
}
