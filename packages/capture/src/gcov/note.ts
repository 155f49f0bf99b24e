import type { FlowPlan } from './flow.js';
import type { LinePlan } from './line-plan.js';

/**
 * How the compiler's own gcov turns block counts into lines and branches.
 * - `gcc`: gcc 9 and later.
 * - `gcc8`: the same lines, but a branch is unreached whenever its own block is.
 * - `gcc4`: gcc 4.8 to 7, where a line is the sum of its blocks.
 * - `clang`: llvm-cov gcov.
 */
export type Rules = 'gcc' | 'gcc8' | 'gcc4' | 'clang';

/** An arc and a mention each take two words. The second has flags in its low bits. */
export const WORDS = 2;
export const FLAG_BITS = 4;

/** An arc is (source block, target block and these flags). */
export const ON_TREE = 1;
export const FAKE = 2;
export const FALL_THROUGH = 4;

/** A mention is (row, block and these flags). It ties a block to a line in the ways that they say. */
/** The block is one of those whose entries and cycles make the line's count. */
export const ATTACHED = 1;
/** The block's count adds to the line's plain sum. */
export const LISTED = 2;
/** The block can be reached without a fake or throw arc. If it did not run, the line is not wholly executed. */
export const ORDINARY = 4;

/** The block's branches show on this line. Another word follows: the position of the first on the line. */
export const SHOWS_BRANCHES = 8;

export interface NoteFunction {
  name: string;
  lineChecksum: number;
  cfgChecksum: number;
  /** Undefined where only the function's header was read. */
  counterCount?: number;
}

export interface FunctionGraph extends NoteFunction {
  counterCount: number;
  /** -1 for an artificial function, which counts for nothing. */
  point: number;
  blockCount: number;
  /** Its slices of the note's arrays. */
  arcsStart: number;
  arcsEnd: number;
  mentionsStart: number;
  mentionsEnd: number;
  /** Worked out when the function first has a non-zero counter, which most never do. */
  plan: { flow: FlowPlan; lines: LinePlan } | undefined;
}

/**
 * gcov's line table for one object. A row is a source line; the functions of a group (those that start on one
 * line) have rows of their own, so several rows can feed one point.
 */
export interface LineRows {
  points: Int32Array;
  /** Whether any block is attached. If none is, the row is the plain sum of the blocks that list it. */
  hasAttached: Int32Array;
  /** How many mentions are ordinary. */
  ordinaryMentions: Int32Array;
  /** Row r owns `branchPoints[branchStarts[r]]` up to `branchPoints[branchStarts[r + 1]]`. */
  branchStarts: Int32Array;
  branchPoints: Int32Array;
  /** Rows whose branches lcov shows as reached even when nothing ran, since none of their blocks is ordinary. */
  alwaysReached: number[];
}

/** A .gcno, parsed once for all tests. */
export interface Note {
  rules: Rules;
  version: number;
  functions: Map<number, FunctionGraph>;
  arcs: Int32Array;
  mentions: Int32Array;
  rows: LineRows;
}
