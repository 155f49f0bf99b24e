import { LIMITS } from '@kernel-cov/core';
import { errorAt, isBlank, type Passage } from './passage.js';

export interface Hunk {
  /** How many lines of the old file come before it. */
  oldOffset: number;
  /** How many lines of the new file come before it. */
  newOffset: number;
  /** Each starts with a space, `-` or `+`. */
  lines: string[];
  /** What follows the second `@@`: the start of the function above it, as git and diff -p give it. */
  heading?: string;
}

const MISCOUNTED = 'the hunk does not have the lines that its header counts';
const MISCOUNTED_HINT =
  'Lines were wrapped, added or lost, or it is a word diff. Make the diff again, with git diff or diff -u.';

/** The line before a mail's signature. Editors strip its space. */
export const isSignatureMark = (line: string): boolean => line.trimEnd() === '--';

/** Reads all the hunks of one file. `end` is the index of the first line after them that is not blank. */
export function readHunks(passage: Passage, start: number): { hunks: Hunk[]; end: number } {
  const { lines } = passage;
  if (!lines[start]?.startsWith('@'))
    throw errorAt(passage, start - 1, 'the diff is cut short or damaged: no hunk follows this header');
  const hunks: Hunk[] = [];
  let [oldEnd, newEnd] = [0, 0];
  let at = start;
  while (lines[at]?.startsWith('@')) {
    const { hunk, end } = readHunk(passage, at);
    if (hunk.oldOffset < oldEnd) throw errorAt(passage, at, 'the hunk overlaps the one before');
    // Between two hunks, both sides have the same lines.
    if (hunk.oldOffset - oldEnd !== hunk.newOffset - newEnd)
      throw errorAt(passage, at, "the hunk's line numbers show that a hunk before it was lost or edited");
    oldEnd = hunk.oldOffset + hunk.lines.filter((line) => line[0] !== '+').length;
    newEnd = hunk.newOffset + hunk.lines.filter((line) => line[0] !== '-').length;
    hunks.push(hunk);
    at = end;
    while (at < lines.length && (isBlank(lines[at]) || lines[at].startsWith('\\'))) at++;
  }
  refuseStrayLines(passage, at);
  return { hunks, end: at };
}

function readHunk(passage: Passage, start: number): { hunk: Hunk; end: number } {
  const { lines } = passage;
  const header = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/.exec(lines[start]);
  if (!header) throw errorAt(passage, start, 'malformed hunk header');
  let [oldLeft, newLeft] = [Number(header[2] ?? 1), Number(header[4] ?? 1)];
  // An empty range is numbered by the line before it.
  const offsetOf = (first: string, length: number): number => Math.max(Number(first) - (length > 0 ? 1 : 0), 0);
  const hunk: Hunk = { oldOffset: offsetOf(header[1], oldLeft), newOffset: offsetOf(header[3], newLeft), lines: [] };
  const heading = lines[start].slice(header[0].length).trim();
  if (heading) hunk.heading = heading;
  if (hunk.oldOffset > LIMITS.diffLines)
    throw errorAt(passage, start, `the hunk starts past the limit of ${LIMITS.diffLines} lines`);
  let at = start + 1;
  for (; oldLeft > 0 || newLeft > 0; at++) {
    // Trimming the end of a text takes an empty last line of context along with the line end.
    const wasTrimmed = passage.endsOpen && oldLeft === 1 && newLeft === 1 && lacksOneLineOfContext(hunk, lines, at);
    if (at >= lines.length && !wasTrimmed) throw errorAt(passage, at - 1, 'the diff is cut short inside a hunk');
    // Mail and editors strip the space that starts an empty line of context.
    const line = lines[at] || ' ';
    if (line[0] === '\\') continue;
    if (line[0] !== '+') oldLeft--;
    if (line[0] !== '-') newLeft--;
    if (!' +-'.includes(line[0]) || oldLeft < 0 || newLeft < 0) throw errorAt(passage, at, MISCOUNTED, MISCOUNTED_HINT);
    hunk.lines.push(line);
  }
  if (!hunk.lines.some(isChange)) throw errorAt(passage, start, 'the hunk changes nothing', MISCOUNTED_HINT);
  return { hunk, end: at };
}

const isChange = (line: string): boolean => line[0] !== ' ';

/** Whether the text ends at `at`, with one line less of context after the hunk's last change than is usual. */
function lacksOneLineOfContext(hunk: Hunk, lines: readonly string[], at: number): boolean {
  if (at !== lines.length || !hunk.lines.some(isChange)) return false;
  const after = hunk.lines.length - 1 - hunk.lines.findLastIndex(isChange);
  const usual = hunk.oldOffset === 0 ? 3 : hunk.lines.findIndex(isChange);
  return after < usual;
}

/** Text may follow a file's last hunk, but not text that looks like more of it. */
function refuseStrayLines(passage: Passage, start: number): void {
  const { lines } = passage;
  for (let at = start; at < lines.length && !isBlank(lines[at]); at++) {
    const line = lines[at];
    const startsNextPart = /^(diff |--- |Index: |(Interdiff|Range-diff)\b)/.test(line) || line.trimEnd() === '---';
    if (line.startsWith('--- ') && !lines[at + 1]?.startsWith('+++ '))
      throw errorAt(passage, at, 'the diff is cut short or damaged: no "+++" line follows this one');
    if (startsNextPart || isSignatureMark(line) || / \| +(\d|Bin)/.test(line)) return;
    const lineOfHunk = at === start ? /^[-+ \t>]/ : /^[-+]/;
    if (lineOfHunk.test(line))
      throw errorAt(passage, at, 'the hunk before has more lines than its header counts', MISCOUNTED_HINT);
  }
}
