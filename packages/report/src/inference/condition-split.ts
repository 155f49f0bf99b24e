// How the runs of an `if` divided between its two sides. docs/inferred.md gives the reasons for these rules.
import { hasCall, hasChoice, hasLabel, type Span, type Statement } from './c-statements.js';
import { type Fork, type SpanCounts, timesTested } from './span-counts.js';

/** How often control came to some place: no less than `least`, and no more than `most`. */
export interface Bounds {
  least: number;
  most: number;
}

/** What the first statements on one side of an `if` say of how often that side was taken. */
export interface Witness {
  count: number;
  /** Otherwise the count may be of only some of the times. */
  isWhole: boolean;
  /** A loop's count says only that it was reached. */
  isLoop: boolean;
}

/** gcov counts a line again each time that it is entered, as on coming back from inlined code. */
const MOST_COUNTS_PER_RUN = 8;
const MOST_FORKS = 8;
const MOST_WITNESSES = 8;

/** Whether each run of a statement adds to the count of its first line. Inlined calls can leave a line only a part. */
export function countsEveryRun(statement: Span): boolean {
  return !hasCall(statement) && !hasChoice(statement);
}

export function findWitness(statements: Statement[], start: number, counts: SpanCounts): Witness | undefined {
  let witness: Witness | undefined;
  let allArrive = true;
  for (const statement of statements.slice(start, start + MOST_WITNESSES)) {
    if (statement.kind === 'label' || statement.kind === 'case' || hasLabel(statement)) break;
    if (!counts.isAlone(statement)) break;
    const tests = statement.kind === 'if' ? counts.forks(statement).map(timesTested) : [];
    const [count] = tests.length > 0 ? [Math.max(...tests)] : counts.ofLines(statement);
    if (statement.kind === 'loop' && count !== undefined) return witness ?? { count, isWhole: false, isLoop: true };
    if (count !== undefined) {
      const isWhole = allArrive && countsEveryRun(statement);
      if (!witness || count < witness.count) witness = { count, isWhole, isLoop: false };
      else if (count === witness.count) witness.isWhole ||= isWhole;
      else if (witness.count === 0) return undefined;
    }
    if (statement.kind === 'jump' || (statement.kind !== 'simple' && witness)) break;
    allArrive &&= statement.kind === 'simple' && !hasCall(statement) && counts.ofBranches(statement).length === 0;
  }
  return witness;
}

/** Bounds on one side of a condition that was tested exactly `total` times. The other side had the rest. */
export function boundSide(condition: Span, forks: Fork[], total: number, witness: Witness | undefined): Bounds {
  const unknown = { least: 0, most: total };
  if (forks.length > MOST_FORKS) return unknown;
  const isSingleTest = forks.length === 1 && !hasCall(condition) && !hasChoice(condition);
  const possible = witness && !witness.isLoop ? explanations(condition, forks, total, witness) : [];
  if (possible.length > 0) return { least: Math.min(...possible), most: Math.max(...possible) };
  if (!isSingleTest) return unknown;
  const [least, most] = forks[0].toSorted((a, b) => a - b);
  if (least > 0) return { least, most };
  const wasReached = witness && witness.count > 0 && (witness.isLoop || witness.count % total === 0);
  return wasReached ? { least: total, most: total } : unknown;
}

/** The numbers of times that the side can have been taken, for the branches and the witness to read as they do. */
function explanations(condition: Span, forks: Fork[], total: number, { count, isWhole }: Witness): number[] {
  const sums = sumsOfArcs(forks);
  if (!sums.has(count) || !sums.has(total - count)) return [];
  if (count < total) {
    const wentBothWays = forks.length === 1 && count > 0 && !hasChoice(condition);
    if (!wentBothWays && !(isWhole && lostNoRun(condition, forks, total))) return [];
  }
  const possible = [count];
  for (let times = 2; times <= MOST_COUNTS_PER_RUN; times++)
    if (sums.has(count / times) && sums.has(total - count / times)) possible.push(count / times);
  if (count < total && !isWhole) possible.push(Math.max(...forks[0]));
  return possible;
}

/** A call between two tests may not have come back, or may be asleep still. */
function lostNoRun(condition: Span, forks: Fork[], total: number): boolean {
  if (!hasCall(condition)) return true;
  if (forks.every((fork) => timesTested(fork) === total)) return true;
  // The second test cannot have been due more often than the first went its busier way.
  const [second, first] = forks.toSorted((a, b) => timesTested(a) - timesTested(b));
  return forks.length === 2 && timesTested(second) === Math.max(...first);
}

/** Every sum of at most one arc from each fork. */
function sumsOfArcs(forks: Fork[]): Set<number> {
  let sums = new Set([0]);
  for (const [one, other] of forks) sums = new Set([...sums].flatMap((sum) => [sum, sum + one, sum + other]));
  return sums;
}
