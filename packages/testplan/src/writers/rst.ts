import type { Part } from '../outline.js';

const UNDERLINES = '=-^_~:.`"*+#';
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\p{Emoji_Presentation}\u{20000}-\u{3ffff}]/gu;

/** Text that RST takes as text. An underscore inside a word means nothing, and is left. */
function plain(text: string): string {
  return (
    text
      .replace(/[\s\0-\x1f\x85]+/g, ' ')
      .trim()
      .replace(/[\\`*|]|_(?![\p{L}\p{N}])|(?<=:):$/gu, '\\$&')
      // At the start, punctuation or an enumerator would open a list, a comment or a table.
      .replace(/^(?=[^\p{L}\p{N}\\]|\w+[.)](\s|$))/u, '\\')
  );
}

const ruleFor = (text: string, character: string): string => character.repeat([...text.replace(WIDE, '  ')].length);

export function* rst(parts: Iterable<Part>): Iterable<string> {
  for (const part of parts) {
    if (part.kind === 'heading') {
      const text = plain(part.text);
      const rule = ruleFor(text, UNDERLINES[Math.min(Math.max(part.depth - 1, 0), UNDERLINES.length - 1)]);
      yield `${part.depth === 0 ? `${rule}\n` : ''}${text}\n${rule}\n\n`;
    } else if (part.kind === 'name') {
      yield /[`\0-\x1f]|\\$/.test(part.text) ? `\n${plain(part.text)}\n\n` : `\n\`\`${part.text}\`\`\n\n`;
    } else {
      yield `${part.fields.map(([name, value]) => `${`:${plain(name).replace(/(?<!\\):/g, '\\:')}: ${plain(value)}`.trimEnd()}\n`).join('')}\n`;
    }
  }
}
