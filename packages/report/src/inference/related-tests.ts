// After `if (a > 1 && b) return;`, gcc leads the runs with `a <= 1` past a following `if (a == 3)`: jump threading.
import type { Span } from './c-statements.js';
import { isName } from './c-tokens.js';

const FOLLOWS_A_NON_VALUE = new Set(['(', '->', '.']);

/** The variables and fields that a statement reads or writes, without constants. */
function operandsOf({ words }: Span): string[] {
  return words.filter(
    (word, index) => isName(word) && /[a-z]/.test(word) && !FOLLOWS_A_NON_VALUE.has(words[index + 1]),
  );
}

/** `a && b` is true in only one way, and `a || b` is false in only one. */
function hasOneWayTo(side: boolean, { words }: Span): boolean {
  const [chain, other] = side ? ['&&', '||'] : ['||', '&&'];
  let depth = 0;
  for (const word of words) {
    if (word === '(') depth++;
    else if (word === ')') depth--;
    else if (word === other || word === '?' || (word === chain && depth > 1)) return false;
  }
  return true;
}

/** Remembers which variables were worked out from which, to tell whether one test may decide another. */
export class RelatedTests {
  private readonly sources = new Map<string, Set<string>>();

  /** Takes note of a statement without a call, such as `len = end - start;`. */
  noteAssignment(statement: Span): void {
    const at = statement.words.indexOf('=');
    const target = statement.words.slice(0, Math.max(at, 0)).findLast(isName);
    if (target) this.sources.set(target, this.valuesIn(statement));
  }

  /** Whether the compiler may know the outcome of `later` on only some of the ways to one side of `condition`. */
  mayDecide(condition: Span, testCount: number, side: boolean, later: Span): boolean {
    if (testCount < 2) return false;
    const visibleTests = condition.words.filter((word) => word === '&&' || word === '||').length + 1;
    if (testCount > visibleTests) return true;
    if (hasOneWayTo(side, condition)) return false;
    const [known, tested] = [this.valuesIn(condition), this.valuesIn(later)];
    const isHiddenInMacro = known.size === 0 || tested.size === 0;
    return isHiddenInMacro || [...tested].some((name) => known.has(name));
  }

  private valuesIn(statement: Span): Set<string> {
    return new Set(operandsOf(statement).flatMap((name) => [name, ...(this.sources.get(name) ?? [])]));
  }
}
