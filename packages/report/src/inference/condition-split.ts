// How the runs of an `if` divided between its two sides. docs/inferred.md gives the reasons for these rules.
import { hasCall, hasChoice, hasLabel, type Span, type Statement } from './c-statements.js';
import { type BranchPair, type SpanCounts, timesTested } from './span-counts.js';

/** How often control came to some place: no less than `least`, and no more than `most`. */
export interface Bounds {
  least: number;
  most: number;
}

/** What the first statements on one side of an `if` say of how often that side was taken. */
export interface Evidence {
  count: number;
  /** Whether every run of that side is in the count. If not, the count is only a lower bound. */
  isWhole: boolean;
  /** A loop's count says only that it was reached. */
  isLoop: boolean;
}

/** gcov counts a line again each time that it is entered, as on coming back from inlined code. */
const MOST_COUNTS_PER_RUN = 8;
const MOST_PAIRS = 8;
const MOST_STATEMENTS_TRIED = 8;

/** Whether each run of a statement adds to the count of its first line. Inlined calls can leave a line only a part. */
export function countsEveryRun(statement: Span): boolean {
  return !hasCall(statement) && !hasChoice(statement);
}

/** `mayBeSkipped` says whether the optimizer may have led some runs past a later test. */
export function findEvidence(
  statements: Statement[],
  start: number,
  counts: SpanCounts,
  mayBeSkipped: (test: Span) => boolean,
): Evidence | undefined {
  let evidence: Evidence | undefined;
  let allArrive = true;
  for (const statement of statements.slice(start, start + MOST_STATEMENTS_TRIED)) {
    if (statement.kind === 'label' || statement.kind === 'case' || hasLabel(statement)) break;
    if (!counts.isAlone(statement)) break;
    const tests = statement.kind === 'if' ? counts.branchPairs(statement).map(timesTested) : [];
    const count = tests.length > 0 ? Math.max(...tests) : counts.ofLines(statement).at(0);
    if (statement.kind === 'loop' && count !== undefined) return evidence ?? { count, isWhole: false, isLoop: true };
    if (count !== undefined) {
      const isTest = statement.kind === 'if' || statement.kind === 'switch';
      const isWhole = allArrive && countsEveryRun(statement) && !(isTest && mayBeSkipped(statement));
      if (!evidence || count < evidence.count) evidence = { count, isWhole, isLoop: false };
      else if (count === evidence.count) evidence.isWhole ||= isWhole;
      else if (evidence.count === 0) return undefined;
    }
    if (statement.kind === 'jump' || (statement.kind !== 'simple' && evidence)) break;
    allArrive &&= statement.kind === 'simple' && !hasCall(statement) && counts.ofBranches(statement).length === 0;
  }
  return evidence;
}

/** Bounds on one side of a condition that was tested exactly `total` times. The other side had the rest. */
export function boundSide(condition: Span, pairs: BranchPair[], total: number, evidence: Evidence | undefined): Bounds {
  const unknown = { least: 0, most: total };
  if (pairs.length > MOST_PAIRS) return unknown;
  const isSingleTest = pairs.length === 1 && !hasCall(condition) && !hasChoice(condition);
  const possible = evidence && !evidence.isLoop ? explanations(condition, pairs, total, evidence) : [];
  if (possible.length > 0) return { least: Math.min(...possible), most: Math.max(...possible) };
  if (!isSingleTest) return unknown;
  const [least, most] = pairs[0].toSorted((a, b) => a - b);
  if (least > 0) return { least, most };
  const wasReached = evidence && evidence.count > 0 && (evidence.isLoop || evidence.count % total === 0);
  return wasReached ? { least: total, most: total } : unknown;
}

/** Each number of runs of this side that would give both these branch counts and this evidence. */
function explanations(condition: Span, pairs: BranchPair[], total: number, { count, isWhole }: Evidence): number[] {
  const sums = sumsOfArcs(pairs);
  if (!sums.has(count) || !sums.has(total - count)) return [];
  if (count < total) {
    const wentBothWays = pairs.length === 1 && count > 0 && !hasChoice(condition);
    if (!wentBothWays && !(isWhole && lostNoRun(condition, pairs, total))) return [];
  }
  const possible = [count];
  for (let times = 2; times <= MOST_COUNTS_PER_RUN; times++)
    if (sums.has(count / times) && sums.has(total - count / times)) possible.push(count / times);
  if (count < total && !isWhole) possible.push(Math.max(...pairs[0]));
  return possible;
}

/** Whether every run got through the whole condition. A call in it may never have returned, or may still be asleep. */
function lostNoRun(condition: Span, pairs: BranchPair[], total: number): boolean {
  if (!hasCall(condition)) return true;
  if (pairs.every((pair) => timesTested(pair) === total)) return true;
  // The second test follows one branch of the first. If it ran as often as the busier branch, no run is missing.
  const [second, first] = pairs.toSorted((a, b) => timesTested(a) - timesTested(b));
  return pairs.length === 2 && timesTested(second) === Math.max(...first);
}

/** Every sum of at most one arc from each pair. */
function sumsOfArcs(pairs: BranchPair[]): Set<number> {
  let sums = new Set([0]);
  for (const [one, other] of pairs) sums = new Set([...sums].flatMap((sum) => [sum, sum + one, sum + other]));
  return sums;
}
