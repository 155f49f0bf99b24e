const XML_ENTITIES: Record<string, string> = {
  '<': '&lt;',
  '>': '&gt;',
  '&': '&amp;',
  '"': '&quot;',
  "'": '&apos;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

/** For content and attributes alike. XML 1.0 has no way to write most control characters, so they are replaced. */
export function xml(text: string): string {
  return text.replace(/[<>&"'\0-\x1f\ufffe\uffff]/g, (character) => XML_ENTITIES[character] ?? '\ufffd');
}

/** Quoted where needed, and kept from being run as a formula by a spreadsheet. */
export function csvField(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const MARKDOWN_ENTITIES: Record<string, string> = { '<': '&lt;', '>': '&gt;', '&': '&amp;', '@': '&#64;' };

const MARKDOWN_SYNTAX = new RegExp(
  [
    /[\\`*[\]|~#$!]/,
    /(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])/, // An underscore, except inside a word, where it means nothing.
    /:(?=\/\/)/, // The colon that would turn a URL into a link.
    /^[-+=]/, // A bullet, or the line under a heading.
    /(?<=^\d+)[.)](?= )/, // What follows the number of a list item.
  ]
    .map((part) => part.source)
    .join('|'),
  'g',
);

/** Escapes text so that it shows as it is in a paragraph or a table cell. */
export function markdown(text: string): string {
  return text
    .replace(/[\0-\x1f]/g, ' ')
    .replace(MARKDOWN_SYNTAX, '\\$&')
    .replace(/[<>&@]/g, (character) => MARKDOWN_ENTITIES[character]);
}

export function markdownRow(cells: (string | number)[]): string {
  return `| ${cells.join(' | ')} |\n`;
}
