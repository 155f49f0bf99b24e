import type { Hunk } from './hunk.js';

/** Lines that are kept, deleted or added. Only kept lines that no hunk shows lack a text, and come several at a time. */
export interface Edit {
  sign: ' ' | '-' | '+';
  length: number;
  text?: string;
  /** That of the hunk whose first line it is. */
  heading?: string;
}

/** Thrown where a patch expects another line than the patches before it left. */
export class EditConflict extends Error {}

/** All lines after the last edit are kept. */
export function editsOf(hunks: readonly Hunk[]): Edit[] {
  const edits: Edit[] = [];
  let oldLength = 0;
  for (const { oldOffset, lines, heading } of hunks) {
    if (oldOffset > oldLength) edits.push({ sign: ' ', length: oldOffset - oldLength });
    for (const line of lines) edits.push({ sign: line[0] as Edit['sign'], length: 1, text: line.slice(1) });
    if (heading) edits[edits.length - lines.length].heading = heading;
    oldLength = oldOffset + lines.filter((line) => line[0] !== '+').length;
  }
  return edits;
}

/** The net effect of many scripts. Joining them by halves keeps a long series on one file from taking quadratic time. */
export function composeEdits(scripts: readonly Edit[][]): Edit[] {
  if (scripts.length <= 1) return scripts[0] ?? [];
  const middle = scripts.length >> 1;
  return composePair(composeEdits(scripts.slice(0, middle)), composeEdits(scripts.slice(middle)));
}

export const REST_OF_FILE: Edit = { sign: ' ', length: Infinity };

class Cursor {
  private index = 0;
  private used = 0;

  constructor(private readonly edits: readonly Edit[]) {}

  get isDone(): boolean {
    return this.index >= this.edits.length;
  }

  get edit(): Edit {
    return this.edits[this.index] ?? REST_OF_FILE;
  }

  get remaining(): number {
    return this.edit.length - this.used;
  }

  advance(length: number): void {
    this.used += length;
    if (this.remaining > 0) return;
    this.index++;
    this.used = 0;
  }
}

function composePair(earlier: readonly Edit[], later: readonly Edit[]): Edit[] {
  const [first, second] = [new Cursor(earlier), new Cursor(later)];
  const net: Edit[] = [];
  while (!first.isDone || !second.isDone) {
    const [earlierEdit, laterEdit] = [first.edit, second.edit];
    if (earlierEdit.sign === '-') {
      net.push(earlierEdit);
      first.advance(1);
    } else if (laterEdit.sign === '+') {
      net.push(laterEdit);
      second.advance(1);
    } else {
      // Both edits are about the same lines: those that the earlier patch left, and the later one starts from.
      if (differ(earlierEdit.text, laterEdit.text)) throw new EditConflict();
      const length = Math.min(first.remaining, second.remaining);
      const heading = laterEdit.heading ?? earlierEdit.heading;
      if (earlierEdit.sign === ' ')
        net.push({ sign: laterEdit.sign, length, text: laterEdit.text ?? earlierEdit.text, heading });
      else if (laterEdit.sign === ' ') net.push(earlierEdit);
      first.advance(length);
      second.advance(length);
    }
  }
  return net;
}

/** White space does not count, since mail strips it and `diff -w` ignores it. */
function differ(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && b !== undefined && a !== b && a.replace(/\s/g, '') !== b.replace(/\s/g, '');
}
