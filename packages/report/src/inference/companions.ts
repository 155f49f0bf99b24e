import type { SourceText } from '../source/source-text.js';
import { parseFunctions } from './c-functions.js';
import { hasCall, hasChoice, mayHideCode, type Span, type Statement } from './c-statements.js';
import { isName } from './c-tokens.js';

const KEYWORD = /^(if|switch|return)$/;

/** Consecutive lines that run together: a statement that was wrapped, or `ret = -EIO;` and the `goto` below it. */
export interface Companions {
  first: number;
  last: number;
  /** Whether a part may be left out, as after `&&`. Then only the first line's count speaks for the rest. */
  mayRunInPart: boolean;
  /** False with a jump too, since gcc may give a `goto` the count of another path to its label. */
  provesRun: boolean;
  /** The names that it calls. Any of them may be a macro or an operator that does not evaluate its arguments. */
  callees: string[];
}

/** By line, for the functions that are defined from line `first` to line `last`. */
export function findCompanions(source: SourceText, first: number, last: number): Map<number, Companions> {
  const byLine = new Map<number, Companions>();
  for (const { statements, sharedLines } of parseFunctions(source, first, last)) {
    for (const group of groupsIn(statements)) {
      const lines = Array.from({ length: group.last - group.first + 1 }, (_, index) => group.first + index);
      if (lines.length === 1 || lines.some((line) => sharedLines.has(line))) continue;
      for (const line of lines) byLine.set(line, group);
    }
  }
  return byLine;
}

function* groupsIn(statements: Statement[]): Generator<Companions> {
  for (const [index, statement] of statements.entries()) {
    if (statement.kind === 'if') yield* groupsIn([...statement.whenTrue, { kind: 'label' }, ...statement.whenFalse]);
    if ('body' in statement) yield* groupsIn(statement.body);
    if (!('words' in statement) || statement.words.includes('#') || mayBeFolded(statement)) continue;
    if (leadsToJump(statement, statements[index + 1])) continue;
    const before = statements[index - 1];
    const assignment = before && leadsToJump(before, statement) ? (before as Span) : undefined;
    const mayRunInPart = hasChoice(statement);
    const { first } = assignment ?? statement;
    yield {
      first,
      last: statement.last,
      mayRunInPart,
      provesRun: !mayRunInPart && !assignment,
      callees: calleesOf(statement),
    };
  }
}

const calleesOf = ({ words }: Span): string[] =>
  words.filter((word, index) => words[index + 1] === '(' && isName(word) && !KEYWORD.test(word));

/** The optimizer leads runs past a test whose outcome it knows, and the test's count lacks them. */
function mayBeFolded(statement: Statement & Span): boolean {
  if (statement.kind === 'simple' || statement.kind === 'jump') return false;
  return statement.kind === 'loop' || hasChoice(statement) || !hasCall(statement);
}

/** Whether it is an assignment that always goes on to a `goto` or a `break`. */
function leadsToJump(statement: Statement, next: Statement | undefined): boolean {
  if (statement.kind !== 'simple' || next?.kind !== 'jump' || next.words[0] === 'return') return false;
  return statement.words.includes('=') && !hasCall(statement) && !hasChoice(statement) && !mayHideCode(statement);
}
