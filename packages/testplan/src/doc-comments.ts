import { LINE_END } from '@kernel-cov/core';

export interface DocComment {
  /** The number of the first of `lines` in the source. */
  firstLine: number;
  /** Without the star and one space at the start, and without space at the end. */
  lines: string[];
}

/**
 * The documentation comments of a C source: those whose opening slash and two stars are alone on a line. Most of a
 * source is code, so it is searched for these and never split into lines.
 */
export function* docComments(original: string): Iterable<DocComment> {
  const source = original.includes('\r') ? original.replace(LINE_END, '\n') : original;
  const opening = /\/\*\*[^\S\n]*\n/g;
  // A comment may close in the middle of a line. One that is never closed ends where the next one opens.
  const ending = /(?<!\*)\*+\/|^[^\S\n]*\/\*\*[^\S\n]*$/gm;
  let line = 1;
  let lineOffset = 0;
  for (let found = opening.exec(source); found; found = opening.exec(source)) {
    const textBefore = source.slice(source.lastIndexOf('\n', found.index) + 1, found.index);
    if (textBefore.trim() !== '') continue;

    const start = opening.lastIndex;
    ending.lastIndex = start;
    const end = ending.exec(source)?.index ?? source.length;
    opening.lastIndex = end;

    while (lineOffset < start) {
      lineOffset = source.indexOf('\n', lineOffset) + 1;
      line++;
    }
    yield { firstLine: line, lines: linesOfComment(source.slice(start, end)) };
  }
}

function linesOfComment(body: string): string[] {
  // In V8 a slice keeps its whole source in memory. Copying it is cheaper than the garbage collection that this causes.
  const copy = Buffer.from(body).toString();
  // Text pasted from a web page has no-break spaces, which would stop a field's name from being recognised.
  const lines = copy.replaceAll('\xa0', ' ').split('\n');
  return lines.map((text) => text.replace(/^\s*\* ?/, '').trimEnd());
}
