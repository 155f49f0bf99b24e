import { markdown, xml } from '@kernel-cov/core';
import type { Part } from './parts.js';

const DEEPEST_LEVEL = 6;

/**
 * Pairs each heading with its level. Markdown and HTML should have only one heading of level 1, so from the second
 * heading of depth 0 on, all headings move down a level.
 */
function* withLevels(parts: Iterable<Part>): Iterable<[Part, level: number]> {
  let titles = 0;
  for (const part of parts) {
    if (part.kind !== 'heading') {
      yield [part, 0];
      continue;
    }
    if (part.depth === 0) titles++;
    const topLevel = titles > 1 ? 2 : 1;
    yield [part, Math.min(topLevel + part.depth, DEEPEST_LEVEL)];
  }
}

/** A code span cannot hold a backtick or a control character, so a name with one is written as plain text. */
const markdownName = (name: string): string => (/[`\0-\x1f]/.test(name) ? markdown(name) : `\`${name}\``);

export function* markdownDocument(parts: Iterable<Part>): Iterable<string> {
  for (const [part, level] of withLevels(parts)) {
    if (part.kind === 'heading') yield `${'#'.repeat(level)} ${markdown(part.text)}\n\n`;
    else if (part.kind === 'name') yield `${markdownName(part.text)}\n\n`;
    else if (part.fields.length > 0)
      yield `${part.fields.map(([name, value]) => `- **${markdown(name)}:** ${markdown(value)}\n`).join('')}\n`;
  }
}

const STYLE = `html { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; }
body { max-width: 60rem; margin: 1rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h4, h5, h6 { font-size: 1rem; } p { margin-bottom: 0.2rem; font-weight: 600; }
dl { display: grid; grid-template-columns: fit-content(35%) 1fr; gap: 0.1rem 1rem; margin: 0 0 0 1.2rem; } dt { font-style: italic; } dd { margin: 0; }`;

export function* htmlDocument(parts: Iterable<Part>, title: string): Iterable<string> {
  yield '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n';
  yield `<title>${xml(title)}</title>\n<link rel="icon" href="data:,">\n<style>\n${STYLE}\n</style>\n</head>\n<body>\n<main>\n`;
  for (const [part, level] of withLevels(parts)) {
    if (part.kind === 'heading') yield `<h${level}>${xml(part.text)}</h${level}>\n`;
    else if (part.kind === 'name') yield `<p><code>${xml(part.text)}</code></p>\n`;
    else if (part.fields.length > 0)
      yield `<dl>${part.fields.map(([name, value]) => `<dt>${xml(name)}</dt><dd>${xml(value)}</dd>`).join('')}</dl>\n`;
  }
  yield '</main>\n</body>\n</html>\n';
}
