import { type Listener, listSome } from '@kernel-cov/core';
import { checkDiffstat, isDiffstatSummary } from './diffstat.js';
import type { FileDiff } from './file-diff.js';
import { readGitHeader, readPlainHeader, startsFileLines } from './file-header.js';
import { readHunks } from './hunk.js';
import { errorAt, type Passage, toPassage } from './passage.js';

export interface ParseOptions extends Listener {
  /** How many leading directories to take off each path, as with patch's -p. */
  strip?: number;
}

/** The unified diffs in a text that is no mail and no log. */
export const parseDiff = (text: string, name: string): FileDiff[] => parsePassage(toPassage(text, name));

export const startsDiff = (lines: readonly string[], at: number): boolean =>
  lines[at].startsWith('diff --git ') || (startsFileLines(lines, at) && lines[at + 2]?.startsWith('@@') === true);

export const holdsDiff = ({ lines }: Passage): boolean => lines.some((_, at) => startsDiff(lines, at));

/** Finds the unified diffs among prose, and refuses whatever looks like the remains of one. */
export function parsePassage(passage: Passage, { strip, onWarning }: ParseOptions = {}): FileDiff[] {
  const { lines } = passage;
  const diffs: FileDiff[] = [];
  const unpaired: string[] = [];
  let diffstat: { at: number; diffsBefore: number } | undefined;
  const closeDiffstat = (): void => {
    if (diffstat) checkDiffstat(passage, diffstat.at, diffs.slice(diffstat.diffsBefore));
  };
  for (let at = 0; at < lines.length;) {
    const isGit = lines[at].startsWith('diff --git ');
    if (isGit || startsFileLines(lines, at)) {
      const { header, end, hasHunks } = isGit ? readGitHeader(passage, at, strip) : readPlainHeader(passage, at, strip);
      const body = hasHunks ? readHunks(passage, end) : { hunks: [], end };
      if (header.oldPath ?? header.newPath) diffs.push({ ...header, hunks: body.hunks, patch: 0 });
      at = body.end;
      continue;
    }
    refuseOtherDiffs(passage, at);
    if (diffs.length > 0) refuseLoneHeader(passage, at);
    if (isDiffstatSummary(lines[at])) {
      // Of two diffstats before a diff, the first is part of the message.
      if (diffstat && diffs.length > diffstat.diffsBefore) closeDiffstat();
      diffstat = { at, diffsBefore: diffs.length };
    }
    if (/^Only in .*: /.test(lines[at])) unpaired.push(lines[at].slice('Only in '.length).replace(': ', '/'));
    at++;
  }
  closeDiffstat();
  if (unpaired.length > 0)
    onWarning?.(`${passage.name} leaves out files that only one tree has (${listSome(unpaired)}). Give diff -N.`);
  return diffs;
}

/** Refuses diffs in other formats. Skipping them as prose would silently leave out a part of the change. */
function refuseOtherDiffs(passage: Passage, at: number): void {
  const [line, next = ''] = passage.lines.slice(at, at + 2);
  if (/^diff --(cc|combined) /.test(line))
    throw errorAt(passage, at, "a merge's combined diff has no one old side", 'Give the diff against one parent.');
  // A Coccinelle script in a commit message has @@ too, but no line numbers.
  if (/^@@\s*-\d+(,\d+)?\s*\+\d/.test(line)) throw errorAt(passage, at, 'the hunk has no file header before it');
  if (line.startsWith('***************') && /^\*\*\* \d+(,\d+)? \*\*\*\*/.test(next))
    throw errorAt(passage, at, 'this is a context diff, not a unified one');
  if (/^\d+(,\d+)?[acd]\d+(,\d+)?$/.test(line) && /^[<>]/.test(next))
    throw errorAt(passage, at, "this is diff's default format, not a unified diff");
  if (/^Interdiff\b.*:$/.test(line) && next.startsWith('diff '))
    throw errorAt(passage, at, 'an interdiff is not part of the change', 'Give the patches without it.');
  if (/^Content-Transfer-Encoding: *(base64|quoted-printable)/i.test(line))
    throw errorAt(passage, at, 'this is encoded mail without its headers', 'Save the whole mail again.');
}

/** After the first diff, a line that announces another must be followed by one. */
function refuseLoneHeader(passage: Passage, at: number): void {
  const [line, next = ''] = passage.lines.slice(at, at + 2);
  const announces = /^(diff -|Index: \S+$|={67}$)/.test(line);
  const isFollowed = /^(--- |diff |={67}|Binary files |Files |\*\*\* |\d+(,\d+)?[acd]\d)/.test(next);
  const isCutInside =
    passage.endsOpen &&
    at === passage.lines.length - 1 &&
    ['commit ', 'diff -', 'Index: ', '='.repeat(67), '--- '].some((start) => start.startsWith(line));
  const isLoneOldName = at === passage.lines.length - 1 && line.startsWith('--- ');
  if ((announces && !isFollowed) || isCutInside || isLoneOldName)
    throw errorAt(passage, at, 'the diff is cut short or damaged: no hunk follows this header');
}
