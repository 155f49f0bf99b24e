// gcc joins two returns of one value and counts both on one line. A macro in the condition may still leave branches there.
import { hasCall, spansIn, type Statement } from './c-statements.js';
import { isName } from './c-tokens.js';

/** The value of a `return` that calls nothing, as text. */
function valueOf(statement: Statement | undefined): string | undefined {
  if (statement?.kind !== 'jump' || statement.words[0] !== 'return' || hasCall(statement)) return undefined;
  return statement.words.slice(1, -1).join(' ');
}

/** Whether both are returns, of what the compiler may know to be the same. `body` is their function's. */
export function mayReturnTheSame(one: Statement | undefined, other: Statement | undefined, body: Statement[]): boolean {
  const [first, second] = [valueOf(one), valueOf(other)];
  if (first === undefined || second === undefined) return false;
  const isAssigned = (name: string, value: string): boolean =>
    [...spansIn(body)].some(({ words }) => ` ${words.join(' ')}`.includes(` ${name} = ${value} `));
  // After `if (ret) return ret;` the variable is known to be 0.
  const mayHold = (name: string, value: string): boolean => isName(name) && (value === '0' || isAssigned(name, value));
  return first === second || mayHold(first, second) || mayHold(second, first);
}
