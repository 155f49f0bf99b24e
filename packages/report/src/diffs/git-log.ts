import { CovError, listSome } from '@kernel-cov/core';
import { isDiffstatSummary } from './diffstat.js';
import { countLinks, oldestFirst, type Patch } from './order.js';
import { type ParseOptions, parsePassage, startsDiff } from './parse.js';
import { errorAt, isBlank, type Passage, splitBefore } from './passage.js';

const COMMIT_LINE = /^commit ([0-9a-f]{7,64})(?= \(|\s*$)/;
const ONELINE = /^([0-9a-f]{7,64})(?= |$)/;
const NET_DIFF_HINT = 'Give the net change instead: git diff BASE...';

/** Reads what is not mail: a bare diff, or the commits of `git log -p` or `git show`. */
export function readCommits(passage: Passage, options: ParseOptions): Patch[] {
  refuseLostStart(passage);
  const firstLine = passage.lines.find((line) => !isBlank(line)) ?? '';
  const mark = ONELINE.test(firstLine) ? ONELINE : COMMIT_LINE;
  const commits = splitBefore(passage, (line) => mark.test(line)).map((text) => {
    const id = mark.exec(text.lines[0])?.[1].slice(0, 12);
    if (id && /^(commit )?\w+ \(from [0-9a-f]+\)/.test(text.lines[0]))
      throw errorAt(text, 0, 'the log shows this merge against each of its parents', NET_DIFF_HINT);
    const isMerge = text.lines[1]?.startsWith('Merge: ') === true;
    return { id, isMerge, time: timeOf(text), diffs: parsePassage(text, options) };
  });
  const named = commits.filter(({ id }) => id !== undefined);
  const datesRise = named.length > 1 && named[0].time < named.at(-1)!.time;
  const patches = oldestFirst(
    commits.map(({ diffs }) => diffs).filter((diffs) => diffs.length > 0),
    named.length > 1 && !datesRise,
  );
  if (commits.some(({ isMerge }) => isMerge) && countLinks(patches.flat()).broken > 0)
    throw new CovError(`${passage.name}: the log has merged branches that change the same file`, NET_DIFF_HINT);
  const unseen = named.filter(({ diffs }) => diffs.length === 0).map(({ id }) => id!);
  if (unseen.length > 0 && patches.length > 0) {
    options.onWarning?.(
      `${passage.name} has no diff for ${listSome(unseen)}, so what a merge itself changed, or what was cut off, is left out. ${NET_DIFF_HINT}`,
    );
  }
  return patches;
}

/** A diff that was copied from a terminal, or went through tail, may start in the middle of a hunk. */
function refuseLostStart(passage: Passage): void {
  const { lines } = passage;
  const end = lines.findIndex((line, at) => !/^[-+ ]/.test(line) || startsDiff(lines, at));
  const start = lines.slice(0, Math.max(end, 0));
  // A description may be a list, and may end with a diffstat.
  const looksLikeHunk = start.some((line) => /^(\+|[- ]\t)/.test(line)) && !start.some(isDiffstatSummary);
  if (looksLikeHunk) throw errorAt(passage, 0, 'the diff has lost its start: these lines belong to a hunk');
}

/** NaN if the format has no date. */
function timeOf({ lines }: Passage): number {
  const date = lines.slice(0, 8).findLast((line) => /^(Commit)?Date: /.test(line)) ?? '';
  return Date.parse(date.slice(date.indexOf(':') + 1).trim());
}
