// gcc inlines some calls before it adds counters, and those are in no function's count.
import type { FileCoverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { rowsBetween } from '../source/function-spans.js';
import type { CFunction } from './c-functions.js';
import { hasCall, hasChoice, mayHideCode, type Statement } from './c-statements.js';
import { type CallSite, callsMadeAt, somethingRanIn } from './call-sites.js';
import { type SpanCounts, timesTested } from './span-counts.js';

export interface CalledFunction extends CFunction {
  /** In the functions of its own file that ran. */
  callSites: CallSite[];
  /** Whether there may be other calls than those: from another file, or through a pointer. */
  hasOtherCallers: boolean;
}

/** gcc's early inliner lets a caller grow by six instructions (`early-inlining-insns`), and a line has at least one. */
const MOST_LINES_INLINED = 6;
/** It divides that allowance by one more than the calls that the function makes. */
const MOST_CALLS_INLINED = 1;

/** How often the function was entered, or Infinity if inlined copies of it may have run too. */
export function countEntries(definition: CalledFunction, file: FileCoverage, counts: SpanCounts): number {
  const { statements, nameLine, opens, closes, callSites } = definition;
  const { lines, functions } = file;
  const calls = functions.counts.subarray(...rowsBetween(functions.startLines, nameLine, opens));
  const callCount = calls.reduce((sum, count) => sum + count, 0);
  const headCount = lines.counts[indexInSorted(lines.numbers, nameLine)] ?? callCount;
  const mayBeInlined =
    calls.length === 0 ||
    file.name.endsWith('.h') ||
    headCount !== callCount ||
    (callCount === 0 && somethingRanIn(file, [nameLine, closes])) ||
    callsMadeAt(callSites, file) > callCount ||
    mayMaskInlinedCalls(definition, file, counts) ||
    (callSites.length > 0 && startContradicts(statements, callCount, counts));
  return mayBeInlined ? Infinity : callCount;
}

/** Calls from elsewhere are in the function's count too, and may make up for those of this file that were inlined. */
function mayMaskInlinedCalls(definition: CalledFunction, file: FileCoverage, counts: SpanCounts): boolean {
  const { hasOtherCallers, callSites, statements, opens, closes } = definition;
  if (!hasOtherCallers) return false;
  const [start, end] = rowsBetween(file.lines.numbers, opens, closes);
  const isSmall = end - start <= MOST_LINES_INLINED && countCalls(statements, counts) <= MOST_CALLS_INLINED;
  const inlinable = callSites.filter(({ hasConstant }) => isSmall || hasConstant);
  return callsMadeAt(inlinable, file) > 0;
}

/** How many statements make a call and have left code. */
function countCalls(statements: Statement[], counts: SpanCounts): number {
  let calls = 0;
  for (const statement of statements) {
    if (statement.kind === 'if') calls += countCalls([...statement.whenTrue, ...statement.whenFalse], counts);
    else if ('body' in statement) calls += countCalls(statement.body, counts);
    else if ('words' in statement && hasCall(statement) && counts.ofLines(statement).length > 0) calls++;
  }
  return calls;
}

/**
 * What a function starts with runs once for each entry. Another count is that of an inlined copy, whose call may stand
 * on a line with a count of 0.
 */
function startContradicts(statements: Statement[], entries: number, counts: SpanCounts): boolean {
  for (const statement of statements) {
    if (statement.kind !== 'simple' && statement.kind !== 'if') return false;
    if (hasCall(statement) || hasChoice(statement) || mayHideCode(statement)) return false;
    if (statement.kind === 'if') {
      const tested = counts.branchPairs(statement).reduce((sum, pair) => sum + timesTested(pair), 0);
      return tested > entries;
    }
    if (entries > 0 && counts.ofFirstLine(statement) === 0) return true;
  }
  return false;
}
