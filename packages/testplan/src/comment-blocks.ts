import { LINE_END } from '@kernel-cov/core';

export interface CommentBlock {
  /** The number of the first of `lines` in the source. */
  firstLine: number;
  /** Without the star and one space at the start, and without space at the end. */
  lines: string[];
}

/** The comments that open with a line of their own, as documentation does. Code, which is most of a source, is only searched. */
export function* documentationBlocks(original: string): Iterable<CommentBlock> {
  const source = original.includes('\r') ? original.replace(LINE_END, '\n') : original;
  const opening = /\/\*\*[^\S\n]*\n/g;
  // As for the compiler, a comment ends even if text comes first. One that was left open ends where the next starts.
  const ending = /(?<!\*)\*+\/|^[^\S\n]*\/\*\*[^\S\n]*$/gm;
  let [line, counted] = [1, 0];
  for (let found = opening.exec(source); found; found = opening.exec(source)) {
    if (source.slice(source.lastIndexOf('\n', found.index) + 1, found.index).trim() !== '') continue;
    const start = (ending.lastIndex = opening.lastIndex);
    const end = (opening.lastIndex = ending.exec(source)?.index ?? source.length);
    for (; counted < start; line++) counted = source.indexOf('\n', counted) + 1;
    // Slices would keep every source in memory, and collecting around those costs more than this copy.
    const copy = Buffer.from(source.slice(start, end)).toString();
    // Text pasted from a web page has no-break spaces, which would hide a field.
    const lines = copy.replaceAll('\xa0', ' ').split('\n');
    yield { firstLine: line, lines: lines.map((text) => text.replace(/^\s*\* ?/, '').trimEnd()) };
  }
}
