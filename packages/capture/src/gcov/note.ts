// The comments in this folder name the code that each rule comes from: gcov.cc and gcov-io.cc are in gcc's gcc/
// directory, GCOV.cpp is in llvm/lib/ProfileData, and geninfo is that of lcov 1.16.
import type { FunctionTable } from './function-table.js';

/**
 * Whose way of turning block counts into lines and branches a note needs.
 * - `gcc`: gcc 9 and later.
 * - `gcc8`: the same lines, but a branch is unreached whenever its own block is.
 * - `gcc4`: gcc 4.8 to 7, where a line's count is the sum of its blocks' counts.
 * - `clang`: llvm-cov gcov.
 */
export type GcovRules = 'gcc' | 'gcc8' | 'gcc4' | 'clang';

/** Every function's first two basic blocks are these (ENTRY_BLOCK and EXIT_BLOCK in gcov.cc). */
export const ENTRY = 0;
export const EXIT = 1;

// A kernel has millions of arcs, so they are packed into arrays of 32-bit words instead of being objects.
// A word that holds a block number has flags in its lowest bits.
export const FLAG_BITS = 4;

// An arc is a jump from one basic block to another. It takes two words: the source block, and the target block with
// these flags, which have the values of gcc's GCOV_ARC_* flags.
export const ARC_WORDS = 2;
/** The arc is on the spanning tree, so it has no counter: its count follows from those of the others. */
export const ON_TREE = 1;
/** No real jump: it stands for a call that may not return, or for the second return of setjmp. */
export const FAKE = 2;
export const FALL_THROUGH = 4;

// A block line says that a basic block has code on a source line. It takes two words: the line's row, and the block
// with these flags.
/** The line counts the entries into this block, and the loops through it (`line_info::blocks` in gcov.cc). */
export const ATTACHED = 1;
/** The block's count is added to the line's, if no block at all is attached to the line. */
export const LISTED = 2;
/** The block can be reached without a fake or throw arc. If it did not run, the line has an unexecuted block. */
export const UNEXCEPTIONAL = 4;
/** The block's branches are shown on this line. A third word follows: how many branches the line has before them. */
export const SHOWS_BRANCHES = 8;

/**
 * gcov's table of lines for one object, with a row for each source line. Functions that start on the same line form
 * a group, and each of them has rows of its own (`function_info::lines` in gcov.cc). So several rows can add to one
 * point.
 */
export interface LineRows {
  points: Int32Array;
  /** 1 if any block is attached to the row. */
  hasAttached: Int32Array;
  /** How many of the row's block lines are unexceptional. */
  unexceptionalCounts: Int32Array;
  /** Row r owns `branchPoints[branchStarts[r]]` up to `branchPoints[branchStarts[r + 1]]`. */
  branchStarts: Int32Array;
  branchPoints: Int32Array;
  /** Rows with branches and no unexceptional block. lcov shows their branches as reached, even when nothing ran. */
  alwaysReached: Int32Array;
}

/** A .gcno, parsed once for all tests. */
export interface Note {
  rules: GcovRules;
  version: number;
  hasPrimePaths: boolean;
  /** Whether it says where the compiler ran. Only gcc 9 and later do. */
  recordsDirectory: boolean;
  functions: FunctionTable;
  arcs: Int32Array;
  blockLines: Int32Array;
  rows: LineRows;
  /** Decision d owns `outcomePoints[outcomeStarts[d]]` up to `outcomePoints[outcomeStarts[d + 1]]`. */
  outcomeStarts: Int32Array;
  outcomePoints: Int32Array;
}
