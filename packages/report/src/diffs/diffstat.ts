import { listSome, plural } from '@kernel-cov/core';
import type { FileDiff } from './file-diff.js';
import { errorAt, type Passage } from './passage.js';

const SUMMARY = /^ (\d+) files? changed(?:, (\d+) insertions?\(\+\))?(?:, (\d+) deletions?\(-\))?/;

export const isDiffstatSummary = (line: string): boolean => SUMMARY.test(line);

/** Only the diffstat can show that whole hunks or files were cut off. `at` is the index of its summary line. */
export function checkDiffstat(passage: Passage, at: number, diffs: readonly FileDiff[]): void {
  const [files, insertions, deletions] = SUMMARY.exec(passage.lines[at])!
    .slice(1)
    .map((count) => Number(count ?? 0));
  const fail = (claim: string): never => {
    throw errorAt(
      passage,
      at,
      `the diff is cut short or was edited: its diffstat ${claim}`,
      'Make it again, with git format-patch, git log -p or quilt refresh --diffstat.',
    );
  };
  if (diffs.length < files) {
    const missing = namesWithoutDiff(passage, at, diffs);
    const names = missing.length > 0 ? ` (not ${listSome(missing)})` : '';
    fail(`counts ${plural(files, 'file')}, and there is a diff for ${diffs.length}${names}`);
  }
  const lines = diffs.flatMap(({ hunks }) => hunks.flatMap((hunk) => hunk.lines));
  const [added, deleted] = ['+', '-'].map((sign) => lines.filter((line) => line[0] === sign).length);
  if (added < insertions) fail(`counts ${plural(insertions, 'insertion')}, and the hunks have ${added}`);
  const hidesDeletions = diffs.some(({ newPath, hunks }) => newPath === undefined && hunks.length === 0);
  if (deleted < deletions && !hidesDeletions)
    fail(`counts ${plural(deletions, 'deletion')}, and the hunks have ${deleted}`);
}

function namesWithoutDiff({ lines }: Passage, summary: number, diffs: readonly FileDiff[]): string[] {
  // A diffstat shortens long paths from the left.
  const lastPart = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
  const present = new Set(diffs.map(({ oldPath, newPath }) => lastPart(newPath ?? oldPath ?? '')));
  const names: string[] = [];
  for (let at = summary - 1; lines[at]?.includes(' | '); at--) names.push(lines[at].split(' | ')[0].trim());
  return names.reverse().filter((name) => !name.includes(' => ') && !present.has(lastPart(name)));
}
