import { lowerBound } from '@kernel-cov/core';
import type { SourceText } from './source-text.js';

/** From the first line to the last, both included. */
export interface LineRange {
  first: number;
  last: number;
}

/** Whether any of the sorted line numbers lies in the range. */
export const hasRecordsIn = (lines: Int32Array, { first, last }: LineRange): boolean =>
  lines[lowerBound(lines, first)] <= last;

/** An arm of an `#if`, from its directive to the next. */
export interface ConditionalArm extends LineRange {
  outer: ConditionalArm | undefined;
}

/** A function that is spelled out in the source. Its range runs from its opening brace to its closing one. */
export interface FunctionDefinition extends LineRange {
  /** The text before the opening brace: the type, the name, the parameters and any attributes. */
  head: string;
  /** The line of each word in the head that stands before a parenthesis. One is the name; others are attributes. */
  nameLines: Map<string, number>;
}

/** From the line of its name, which has a count of its own, to its closing brace. */
export const withHead = ({ nameLines, last }: FunctionDefinition): LineRange => ({
  first: Math.min(...nameLines.values()),
  last,
});

const STATEMENT = /^(if|for|while|switch|return|goto|break|continue)\b|^[\w.>*[\]-]+\s*(\(|[-+|&^*/]?=|\+\+|--)/;
/** These look like statements, and leave no code: `LIST_HEAD(list);`, `BUILD_BUG_ON(...)`, `.field = value,`. */
const DECLARING_MACRO =
  /^(\.|\[|(\w*DEFINE_\w+|DECLARE_\w+|\w*LIST_HEAD|BUILD_BUG\w*|static_assert|typeof|void|int)\s*\()/;
const OTHER_CODE = /^(?!static\b)\w[\w\s]*[\s*]\w+\s*=(?!\s*\{)|^(case\b[^:]*|default\s*):\s*(return|goto|break)\b/;
const CALL = /\b(?!(sizeof|typeof|offsetof|int|void|long|bool|char)\b)[a-z]\w*\((?!\*\w+\)\s*\()/;
const LEADING_OPERATOR = /^(&&|\|\||<<|>>|[-+*/%&|^?:=<>!]=?\s)/;
const COMMENT_OR_LITERAL = /\/\*[^]*?(?:\*\/|$)|\/\/.*|"(?:[^"\\\n]|\\[^])*"?|'(?:[^'\\\n]|\\.)*'?/g;

/** Takes out comments, and the content of strings, and keeps every line where it is. */
export function withoutCommentsAndStrings(text: string): string {
  return text.replace(COMMENT_OR_LITERAL, (match) => {
    const lineEnds = match.replace(/[^\n]+/g, '');
    return match[0] === '/' ? ` ${lineEnds}` : `""${lineEnds.replaceAll('\n', '\\\n""')}`;
  });
}

/** Where a C file's functions and `#if` blocks lie, as far as that shows without preprocessing it. */
export class CStructure {
  readonly functions: FunctionDefinition[] = [];
  /**
   * Whether the coverage may have line numbers that are not the file's: after a `#line` directive, or because clang
   * before 22 gives the lines of a file that is included in a function to the including one.
   */
  readonly isRenumbered: boolean;
  /** An included file only adds counts to this one. A `#line` directive also moves its own away. */
  readonly hasLineDirective: boolean;
  private readonly lines: string[];
  private readonly functionByLine: (FunctionDefinition | undefined)[] = [];
  private readonly conditionalByLine: (ConditionalArm | undefined)[] = [];
  private readonly directiveLines = new Set<number>();

  constructor(source: SourceText) {
    this.lines = withoutCommentsAndStrings(source.bytes.toString()).split('\n');
    this.scan();
    for (const definition of this.functions) {
      for (let line = definition.first; line <= definition.last; line++) this.functionByLine[line] = definition;
    }
    this.hasLineDirective = this.lines.some((text) => /^\s*#\s*(line\s+)?\d/.test(text));
    this.isRenumbered =
      this.hasLineDirective ||
      this.lines.some((text, index) => /^\s*#\s*include\b/.test(text) && this.functionAt(index + 1));
  }

  /** The line without its comments and outer white space. */
  code(line: number): string {
    return this.lines[line - 1]?.trim() ?? '';
  }

  isDirective(line: number): boolean {
    return this.directiveLines.has(line);
  }

  /** Whether nothing is left of the line without comments and directives. */
  isBlank(line: number): boolean {
    return this.code(line) === '' || this.isDirective(line);
  }

  /** Whether a call, an assignment, a jump or a condition starts here, as against a declaration or a continued line. */
  startsStatement(line: number): boolean {
    if (this.isDirective(line) || !STATEMENT.test(this.code(line)) || DECLARING_MACRO.test(this.code(line)))
      return false;
    return this.followsStatement(line);
  }

  /** Whether the line declares a variable and computes its value, or has a statement behind a `case` label. */
  startsOtherCode(line: number): boolean {
    return !this.isDirective(line) && OTHER_CODE.test(this.code(line)) && this.followsStatement(line);
  }

  hasCall(line: number): boolean {
    return !this.isDirective(line) && CALL.test(this.code(line)) && !DECLARING_MACRO.test(this.code(line));
  }

  /** As against continuing one. */
  followsStatement(line: number): boolean {
    if (LEADING_OPERATOR.test(this.code(line))) return false;
    let previous = line - 1;
    while (previous > 0 && this.isBlank(previous)) previous--;
    return /([;{}):]|\belse)$/.test(this.code(previous));
  }

  isIncludeGuard({ first }: LineRange): boolean {
    const guard = /^#\s*(?:ifndef\s+|if\s+!\s*defined\W+)(\w+)/.exec(this.code(first))?.[1];
    return guard !== undefined && /^#\s*define\s+(\w+)/.exec(this.code(first + 1))?.[1] === guard;
  }

  functionAt(line: number): FunctionDefinition | undefined {
    return this.functionByLine[line];
  }

  /** The innermost arm of an `#if` that holds the line. */
  conditionalAt(line: number): ConditionalArm | undefined {
    return this.conditionalByLine[line];
  }

  private scan(): void {
    const finder = new FunctionFinder(this.functions);
    const open: { arm: ConditionalArm; depthAtStart: number }[] = [];
    let continues = false;
    this.lines.forEach((text, index) => {
      const line = index + 1;
      const directive = continues ? '' : /^\s*#\s*(\w*)/.exec(text)?.[1];
      if (directive === undefined) {
        this.conditionalByLine[line] = open.at(-1)?.arm;
        return finder.read(text, line);
      }
      this.directiveLines.add(line);
      continues = text.trimEnd().endsWith('\\');
      const closed = /^(el|endif)/.test(directive) ? open.pop() : undefined;
      if (closed) closed.arm.last = line;
      // Each arm of an #if may open the same block, and the compiler sees only one of them.
      if (closed && directive !== 'endif') finder.depth = closed.depthAtStart;
      if (/^(if|el)/.test(directive)) {
        open.push({
          arm: { first: line, last: this.lines.length, outer: open.at(-1)?.arm },
          depthAtStart: finder.depth,
        });
      }
    });
  }
}

/** Follows the braces of a file's code, line by line. */
class FunctionFinder {
  depth = 0;
  private parentheses = 0;
  private head = '';
  private nameLines = new Map<string, number>();
  private opened: FunctionDefinition | undefined;

  constructor(private readonly found: FunctionDefinition[]) {}

  read(text: string, line: number): void {
    for (const token of text.matchAll(/\w+\s*\(?|\S/g)) {
      const [word] = token;
      if (this.depth === 0) this.readOutside(word, line);
      else if (word === '{') this.depth++;
      else if (word === '}') this.closeBrace(line, token.index === text.trimEnd().length - 1);
    }
  }

  private readOutside(word: string, line: number): void {
    if (this.parentheses === 0 && (word === '{' || word === ';')) {
      const { head, nameLines } = this;
      const isFunction = head.endsWith(') ') && !head.includes('=');
      this.opened = isFunction ? { head, nameLines, first: line, last: line } : undefined;
      this.depth = word === '{' ? 1 : 0;
      this.head = '';
      this.nameLines = new Map();
      return;
    }
    this.head += `${word} `;
    if (word === ')') this.parentheses = Math.max(this.parentheses - 1, 0);
    if (!word.endsWith('(')) return;
    if (this.parentheses === 0) this.nameLines.set(word.slice(0, -1).trimEnd(), line);
    this.parentheses++;
  }

  private closeBrace(line: number, endsLine: boolean): void {
    this.depth--;
    // A structure with an attribute starts as a function does, but has more after its closing brace.
    if (this.depth === 0 && this.opened && endsLine) this.found.push({ ...this.opened, last: line });
  }
}
