import { withoutCommentsAndStrings } from '../source/c-structure.js';
import type { SourceText } from '../source/source-text.js';
import type { DebugMacros } from './debug-macros.js';

const DIRECTIVE = /^[ \t]*#(?:.*\\\n)*.*/gm;
/** A name and its opening parenthesis, or else one sign that tells where statements start and end. */
const TOKEN = /\b(\w+)\s*\(|[();{}?"]/g;
const KEYWORD = /^(if|for|while|switch|return|sizeof)$/;
/** What stands before a call that is a statement of its own. */
const STATEMENT_START = /(^|[;{}):]|\belse|\bdo)$/;
/** Code that has any of these may have branches of its own. */
const MAY_BRANCH = /[()?]|&&|\|\||\bcase\b/;

interface OpenCall {
  /** Undefined for a parenthesis that does not start a statement's call. */
  name: string | undefined;
  start: number;
  /** The semicolons in a `for` loop's head end no statement. */
  isLoopHead: boolean;
  hasString: boolean;
}

/**
 * The lines on which all branches come from logging or an assertion. Coverage places a branch only by its line, so a call
 * must be a whole statement, and share its line with nothing that branches. That spares `if (WARN_ON(x))`, whose
 * branches decide what runs next.
 */
export function debugLines(source: SourceText, macros: DebugMacros): Set<number> {
  const code = withoutCommentsAndStrings(source.bytes.toString()).replace(DIRECTIVE, (text) => text.replace(/./g, ''));
  // Each line of a debug statement is replaced by one mark, which leaves the line's other code to be judged.
  const mark = '\0';
  let marked = '';
  let copied = 0;
  for (const [start, end] of debugStatements(code, macros)) {
    marked += code.slice(copied, start) + code.slice(start, end).replace(/.+/g, mark);
    copied = end;
  }
  const lines = new Set<number>();
  if (copied === 0) return lines;
  for (const [index, text] of (marked + code.slice(copied)).split('\n').entries())
    if (text.includes(mark) && !MAY_BRANCH.test(text)) lines.add(index + 1);
  return lines;
}

/** The [start, end) of each outermost debug call that is a whole statement, in order. */
function debugStatements(code: string, macros: DebugMacros): [number, number][] {
  const found: [number, number][] = [];
  const open: OpenCall[] = [];
  const semicolon = /\s*;/y;
  // After a question mark, a colon belongs to an expression and not to a label.
  let isInTernary = false;
  for (const { 0: token, 1: word, index } of code.matchAll(TOKEN)) {
    if (token.endsWith('(')) {
      const isCall = word !== undefined && !KEYWORD.test(word);
      const isStatement = isCall && !open.at(-1)?.isLoopHead && startsStatement(code, index, isInTernary);
      open.push({ name: isStatement ? word : undefined, start: index, isLoopHead: word === 'for', hasString: false });
    } else if (token === '"') {
      if (open.length > 0) open.at(-1)!.hasString = true;
    } else if (token === ')') {
      const call = open.pop();
      if (call?.hasString && open.length > 0) open.at(-1)!.hasString = true;
      semicolon.lastIndex = index + 1;
      if (!call?.name || !semicolon.test(code) || !macros.includes(call.name, call.hasString)) continue;
      while (found.length > 0 && found.at(-1)![0] > call.start) found.pop();
      found.push([call.start, index + 1]);
    } else {
      isInTernary = token === '?';
    }
  }
  return found;
}

function startsStatement(code: string, index: number, isInTernary: boolean): boolean {
  let end = index;
  while (end > 0 && code[end - 1] <= ' ') end--;
  if (isInTernary && code[end - 1] === ':') return false;
  return STATEMENT_START.test(code.slice(Math.max(end - ' else'.length, 0), end));
}
