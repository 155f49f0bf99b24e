import type { Part } from './parts.js';

const UNDERLINES = '=-^_~:.`"*+#';
/** Characters that take two columns. docutils wants an underline as wide as its heading. */
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\p{Emoji_Presentation}\u{20000}-\u{3ffff}]/gu;

/** Escapes all that RST would read as markup. An underscore inside a word is not markup, and is left as it is. */
function escapeRst(text: string): string {
  return (
    text
      .replace(/[\s\0-\x1f\x85]+/g, ' ')
      .trim()
      .replace(/[\\`*|]|_(?![\p{L}\p{N}])|(?<=:):$/gu, '\\$&')
      // At the start, punctuation or an enumerator would open a list, a comment or a table.
      .replace(/^(?=[^\p{L}\p{N}\\]|\w+[.)](\s|$))/u, '\\')
  );
}

function heading(title: string, depth: number): string {
  const text = escapeRst(title);
  const width = [...text.replace(WIDE, '  ')].length;
  // Depths 0 and 1 share a character. The line above a heading of depth 0 tells them apart.
  const style = Math.min(Math.max(depth - 1, 0), UNDERLINES.length - 1);
  const underline = UNDERLINES[style].repeat(width);
  const overline = depth === 0 ? `${underline}\n` : '';
  return `${overline}${text}\n${underline}\n\n`;
}

function inlineLiteral(text: string): string {
  const wouldBreakLiteral = /[`\0-\x1f]|\\$/.test(text);
  return wouldBreakLiteral ? escapeRst(text) : `\`\`${text}\`\``;
}

function fieldLine([name, value]: [string, string]): string {
  // A bare colon would end the field's name.
  const escapedName = escapeRst(name).replace(/(?<!\\):/g, '\\:');
  const line = `:${escapedName}: ${escapeRst(value)}`;
  return `${line.trimEnd()}\n`;
}

export function* rstDocument(parts: Iterable<Part>): Iterable<string> {
  for (const part of parts) {
    if (part.kind === 'heading') yield heading(part.text, part.depth);
    else if (part.kind === 'name') yield `\n${inlineLiteral(part.text)}\n\n`;
    else yield `${part.fields.map(fieldLine).join('')}\n`;
  }
}
