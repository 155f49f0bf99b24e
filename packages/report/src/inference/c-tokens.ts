export interface Token {
  /** `#` stands for a whole conditional directive, and `"` for a string or character. */
  text: string;
  line: number;
}

const COMMENT = String.raw`/\*[^]*?(?:\*/|$)|//(?:\\\n|[^\n])*`;
const LITERAL = String.raw`"(?:\\[^]|[^"\\\n])*"?|'(?:\\[^]|[^'\\\n])*'?`;
const DIRECTIVE = String.raw`#(?:\\\n|${LITERAL}|${COMMENT}|[^\n])*`;
const TOKEN = new RegExp(String.raw`\w+|\n|${COMMENT}|${LITERAL}|${DIRECTIVE}|&&|\|\||->|[=!<>]=|\S`, 'g');
const CONDITIONAL_DIRECTIVE = /^#\s*(if|el|endif|include)/;

/** The tokens of some C, without its comments and definitions of macros. */
export function tokenize(code: string, firstLine: number): Token[] {
  const tokens: Token[] = [];
  let line = firstLine;
  for (const text of code.match(TOKEN) ?? []) {
    const first = text[0];
    if (first === '\n') {
      line++;
    } else if (first === '"' || first === "'" || first === '#' || (first === '/' && text.length > 1)) {
      if (first === '"' || first === "'") tokens.push({ text: '"', line });
      else if (CONDITIONAL_DIRECTIVE.test(text)) tokens.push({ text: '#', line });
      for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) line++;
    } else {
      tokens.push({ text, line });
    }
  }
  return tokens;
}

export const isName = (text: string): boolean => /^[A-Za-z_]/.test(text);
