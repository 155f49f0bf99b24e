import { isName, type Token } from './c-tokens.js';

/** A simple statement, or the head of a compound one. */
export interface Span {
  first: number;
  last: number;
  words: string[];
}

export type Statement =
  | ({ kind: 'simple' | 'jump' } & Span)
  | ({ kind: 'if'; whenTrue: Statement[]; whenFalse: Statement[] } & Span)
  /** Any macro that takes a body is a loop, as `list_for_each` and `scoped_guard` are. */
  | ({ kind: 'loop' | 'switch'; body: Statement[] } & Span)
  | { kind: 'case' }
  /** Control may come from anywhere: a label, or an `#if`, of which we cannot tell the side that was built. */
  | { kind: 'label' };

export interface FunctionBody {
  statements: Statement[];
  /** The lines on which there is more than one statement, so that their counts are of neither. */
  sharedLines: Set<number>;
}

const JUMPS = new Set(['return', 'goto', 'break', 'continue']);
const STARTS_STATEMENT = new Set([...JUMPS, 'if', 'else', 'for', 'while', 'do', 'switch', 'case']);
const OPENING = new Set(['(', '[', '{']);
const CLOSING = new Set([')', ']', '}']);
const DEEPEST_NESTING = 200;

class NotUnderstood extends Error {}

/** Parses the block that opens at `tokens[start]`. Undefined if macros or `#if` make it other than plain C. */
export function parseBody(tokens: Token[], start: number): FunctionBody | undefined {
  const parser = new Parser(tokens, start);
  try {
    return { statements: parser.statement(0), sharedLines: parser.sharedLines };
  } catch (error) {
    if (error instanceof NotUnderstood) return undefined;
    throw error;
  }
}

class Parser {
  readonly sharedLines = new Set<number>();
  private lastLine = 0;

  constructor(
    private readonly tokens: Token[],
    private at: number,
  ) {}

  /** A block gives its statements, and a labelled statement its labels too. */
  statement(depth: number): Statement[] {
    if (depth > DEEPEST_NESTING) throw new NotUnderstood();
    const statements: Statement[] = [];
    for (let label = this.label(); label; label = this.label()) statements.push(label);
    if (statements.length > 0 && this.peek() === '}') return statements;
    if (!this.accept('{')) return statements.concat(this.unlabelled(depth + 1));
    while (!this.accept('}')) for (const each of this.statement(depth + 1)) statements.push(each);
    return statements;
  }

  private label(): Statement | undefined {
    if (this.accept('#')) return { kind: 'label' };
    const word = this.peek();
    if (word !== 'case' && !(isName(word) && this.peek(1) === ':')) return undefined;
    while (!this.accept(':')) this.skipGroup();
    return { kind: word === 'case' || word === 'default' ? 'case' : 'label' };
  }

  private unlabelled(depth: number): Statement[] {
    const start = this.at;
    const word = this.peek();
    if (this.accept(';')) return [];
    if (this.accept('do')) {
      const body = this.statement(depth);
      if (this.peek() !== 'while') throw new NotUnderstood();
      return [{ kind: 'loop', ...this.upToSemicolon(this.at), words: ['do'], body }];
    }
    if (word === 'else') throw new NotUnderstood();
    if (isName(word) && !JUMPS.has(word) && this.peek(1) === '(') {
      this.at++;
      this.skipGroup();
      if (word === 'if') {
        const head = this.spanFrom(start);
        const whenTrue = this.statement(depth);
        const whenFalse = this.accept('else') ? this.statement(depth) : [];
        return [{ kind: 'if', ...head, whenTrue, whenFalse }];
      }
      if (STARTS_STATEMENT.has(word) || this.peek() === '{' || isName(this.peek())) {
        const head = this.spanFrom(start);
        return [{ kind: word === 'switch' ? 'switch' : 'loop', ...head, body: this.statement(depth) }];
      }
    }
    const span = this.upToSemicolon(start);
    const statement: Statement = { kind: JUMPS.has(word) ? 'jump' : 'simple', ...span };
    return span.words.includes('#') ? [{ kind: 'label' }, statement, { kind: 'label' }] : [statement];
  }

  private upToSemicolon(start: number): Span {
    while (!this.accept(';')) {
      const word = this.peek();
      const isAsmGoto = word === 'goto' && this.peek(1) === '(';
      if (this.at > start && STARTS_STATEMENT.has(word) && !isAsmGoto) throw new NotUnderstood();
      this.skipGroup();
    }
    return this.spanFrom(start);
  }

  private spanFrom(start: number): Span {
    const first = this.tokens[start].line;
    if (first === this.lastLine) this.sharedLines.add(first);
    this.lastLine = this.tokens[this.at - 1].line;
    return { first, last: this.lastLine, words: this.tokens.slice(start, this.at).map(({ text }) => text) };
  }

  /** Passes one token, or a bracket and all that it holds. */
  private skipGroup(): void {
    let depth = 0;
    do {
      const word = this.peek();
      if (OPENING.has(word)) depth++;
      else if (CLOSING.has(word)) depth--;
      if (depth < 0) throw new NotUnderstood();
      this.at++;
    } while (depth > 0);
  }

  private accept(word: string): boolean {
    if (this.peek() !== word) return false;
    this.at++;
    return true;
  }

  private peek(ahead = 0): string {
    const token = this.tokens[this.at + ahead];
    if (!token) throw new NotUnderstood();
    return token.text;
  }
}

/** These look like calls, but always come back and make no decision of their own. */
const NOT_CALLS = new Set([
  ...STARTS_STATEMENT,
  'sizeof',
  'typeof',
  'likely',
  'unlikely',
  'IS_ERR',
  'PTR_ERR',
  'ERR_PTR',
  'BIT',
]);

/** Whether it calls a function or a macro, which may branch, jump or never come back. */
export function hasCall({ words }: Span): boolean {
  const isBareMacro = words.length === 2 && !JUMPS.has(words[0]);
  if (isBareMacro) return true;
  return words.some((word, index) => {
    if (word !== '(' || index === 0) return false;
    const before = words[index - 1];
    return before === ')' || before === ']' || (isName(before) && !NOT_CALLS.has(before));
  });
}

/** Whether it has a name in capitals, other than an error number, which may stand for any code. */
export function mayHideCode({ words }: Span): boolean {
  return words.some((word, index) => /^[A-Z_][A-Z\d_]+$/.test(word) && word !== 'NULL' && words[index - 1] !== '-');
}

/** Whether some of it is evaluated only at times. */
export function hasChoice({ words }: Span): boolean {
  return words.some((word) => word === '?' || word === '&&' || word === '||' || word === '{' || word === '#');
}

export function hasLabel(statement: Statement): boolean {
  if (statement.kind === 'if') return statement.whenTrue.some(hasLabel) || statement.whenFalse.some(hasLabel);
  if (statement.kind === 'loop') return statement.body.some(hasLabel);
  if (statement.kind === 'switch') return statement.body.some((each) => each.kind !== 'case' && hasLabel(each));
  return statement.kind === 'label' || statement.kind === 'case';
}

/** Each simple statement and each head of a compound one, at any depth. */
export function* spansIn(statements: readonly Statement[]): Generator<Span> {
  for (const statement of statements) {
    if ('words' in statement) yield statement;
    if (statement.kind === 'if') yield* spansIn([...statement.whenTrue, ...statement.whenFalse]);
    if ('body' in statement) yield* spansIn(statement.body);
  }
}
