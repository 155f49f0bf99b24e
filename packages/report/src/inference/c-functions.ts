import type { SourceText } from '../source/source-text.js';
import { type FunctionBody, parseBody } from './c-statements.js';
import { isName, type Token, tokenize } from './c-tokens.js';

export interface CFunction extends FunctionBody {
  name: string;
  nameLine: number;
  /** The lines of its braces. */
  opens: number;
  closes: number;
}

/** The functions that are defined from line `first` to line `last`, which must start outside any. */
export function parseFunctions(source: SourceText, first: number, last: number): CFunction[] {
  const tokens = tokenize(source.bytes.toString('latin1', source.start(first), source.end(last)), first);
  const functions: CFunction[] = [];
  let name: Token | undefined;
  let depth = 0;
  let opening = 0;
  tokens.forEach(({ text, line }, index) => {
    if (text === '(' || text === '{') {
      const before = tokens[index - 1];
      if (depth === 0 && text === '(' && before && isName(before.text) && !ANNOTATION.test(before.text)) name = before;
      if (depth === 0) opening = index;
      depth++;
    } else if (text === ')' || text === '}') {
      depth--;
      if (depth !== 0 || text !== '}' || !name || tokens[opening - 1].text !== ')') return;
      const body = parseBody(tokens, opening);
      if (body)
        functions.push({ ...body, name: name.text, nameLine: name.line, opens: tokens[opening].line, closes: line });
    }
  });
  return functions;
}

const ANNOTATION = /^__(attribute__|acquires|releases|must_hold)$/;
