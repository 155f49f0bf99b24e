import { CovError } from '@kernel-cov/core';

/** Lines of an input, which know where they came from. */
export interface Passage {
  name: string;
  lines: string[];
  /** How many lines of the input come before it. */
  offset: number;
  /** Whether the last line has no line end. */
  endsOpen: boolean;
}

export function toPassage(text: string, name: string): Passage {
  // `git diff --color` survives redirection when it is set to always.
  const plain = text.replace(/^\ufeff/gm, '').replace(/\x1b\[[\d;]*m/g, '');
  const lines = plain.split(/\n(?!$)/.test(plain) ? /(?<!\r)\r*\n/ : /\r\n?|\n/);
  const endsOpen = lines.at(-1) !== '';
  if (!endsOpen) lines.pop();
  return { name, lines, offset: 0, endsOpen };
}

export function partOf({ name, lines, offset, endsOpen }: Passage, start: number, end = lines.length): Passage {
  return { name, lines: lines.slice(start, end), offset: offset + start, endsOpen: endsOpen && end === lines.length };
}

/** Cuts a passage before each line that starts something new. */
export function splitBefore(passage: Passage, isStart: (line: string, index: number) => boolean): Passage[] {
  const starts = passage.lines.flatMap((line, index) => (index === 0 || isStart(line, index) ? index : []));
  return starts.map((start, index) => partOf(passage, start, starts[index + 1]));
}

export const isBlank = (line: string): boolean => line.trim() === '';

export const placeOf = ({ name, offset }: Passage, index = 0): string => `${name}:${offset + index + 1}`;

export function errorAt(
  passage: Passage,
  index: number,
  reason: string,
  hint = 'Make the diff again, with git diff or diff -u.',
): CovError {
  return new CovError(`${placeOf(passage, index)}: ${reason}`, hint);
}
