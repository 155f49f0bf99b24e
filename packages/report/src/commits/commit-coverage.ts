import { addToGroup, compareText, type Listener, listSome } from '@kernel-cov/core';
import { FileChange } from '../diffs/file-change.js';
import type { Measurement } from '../measurement.js';
import { alignPatch, isCode } from '../patch/align.js';
import { judgeFile, judgePatch, type PatchCoverage, type PatchFile, tally } from '../patch/patch-coverage.js';
import { isObstacle, verdictForObstacle } from '../patch/reasons.js';
import { unmeasuredFile } from '../patch/unmeasured.js';
import { commitId, runGit } from './git.js';
import { addedLines, changesBetween, followCommits, type Owners } from './owners.js';
import { type Commit, type CommitRange, readRange } from './range.js';

export interface CommitCoverage {
  id: string;
  subject: string;
  isMerge: boolean;
  /** How many of the lines that it added a later commit replaced or removed. They are in no figure. */
  replaced: number;
  /** Its other lines, where they are at the end of the range. */
  patch: PatchCoverage;
}

export interface RangeCoverage {
  /** Oldest first. */
  commits: CommitCoverage[];
  /** The net change of the whole range. */
  patch: PatchCoverage;
}

export interface RangeOptions extends Listener {
  /** `A..B`, in the git repository of the measurement's `kernelSource`. */
  commits: string;
}

const CONTEXT_LINES = 3;

/** Says of each commit of a range, and of the whole, which of its lines ran. */
export async function rangeCoverage(measurement: Measurement, options: RangeOptions): Promise<RangeCoverage> {
  return judgeRange(measurement, await readRange(measurement.trees.source, options.commits, options), options);
}

export const netChanges = ({ tree, base, tip }: CommitRange): Promise<FileChange[]> => changesBetween(tree, base, tip);

export async function judgeRange(
  measurement: Measurement,
  range: CommitRange,
  listener: Listener,
): Promise<RangeCoverage> {
  const changes = await netChanges(range);
  await warnOfOtherFiles(range, changes, listener);
  const whole = judgePatch(measurement, changes, listener);
  const { owners, written } = await followCommits(range);
  const { filesOf, judgedPaths } = await judgeOwnedLines(measurement, range, changes, owners);

  const kept = new Map<Commit, string[]>();
  for (const [path, lines] of owners) for (const owner of lines.values()) addToGroup(kept, owner, path);
  const commits = range.commits.map((commit): CommitCoverage => {
    const files = (filesOf.get(commit) ?? []).sort((a, b) => compareText(a.name, b.name));
    const { lineCount, binaryFiles } = written.get(commit)!;
    const pathOfEachLine = kept.get(commit) ?? [];
    const unmeasured = [
      ...files.flatMap((file) => obstaclesIn(file, whole)),
      ...binaryFiles.filter(isCode).map((name) => unmeasuredFile(name, 'binary diff')),
    ];
    const filteredOut = [...new Set(pathOfEachLine)].filter((path) => isCode(path) && !judgedPaths.has(path));
    return {
      id: commit.id,
      subject: commit.subject,
      isMerge: commit.parents.length > 1,
      replaced: lineCount - pathOfEachLine.length,
      patch: withMissingAsUnknown({ ...tally(files), hasBranches: whole.hasBranches, files, unmeasured, filteredOut }),
    };
  });
  return { commits, patch: withMissingAsUnknown(whole) };
}

/** A diff may name a file that belongs to another tree. A commit's file is missing only if the tree is at another commit. */
function withMissingAsUnknown(patch: PatchCoverage): PatchCoverage {
  const files = patch.files.map((file) => ({
    ...file,
    lines: file.lines.map((line) =>
      line.reason === 'not in tree' ? { ...line, ...verdictForObstacle('other source') } : line,
    ),
  }));
  const unmeasured = patch.unmeasured.map((each) =>
    each.reason === 'not in tree' ? unmeasuredFile(each.name, 'other source') : each,
  );
  return { ...patch, ...tally(files), files, unmeasured };
}

function obstaclesIn({ name, lines }: PatchFile, whole: PatchCoverage): PatchCoverage['unmeasured'] {
  const reasons = new Set(lines.map(({ reason }) => reason).filter(isObstacle));
  // A file that has counts and is missing from the tree shows it on none of its lines.
  if (whole.unmeasured.some((each) => each.name === name && each.reason === 'not in tree')) reasons.add('not in tree');
  return [...reasons].map((reason) => unmeasuredFile(name, reason));
}

/** Each file is aligned once, by its net change, since the sources and the coverage are of no commit in between. */
async function judgeOwnedLines(
  measurement: Measurement,
  range: CommitRange,
  changes: readonly FileChange[],
  owners: Owners,
): Promise<{ filesOf: Map<Commit, PatchFile[]>; judgedPaths: Set<string> }> {
  const byPath = new Map(changes.map((change) => [change.newPath, change]));
  const owned: FileChange[] = [];
  for (const [path, lines] of owners) {
    if (lines.size === 0) continue;
    const change = byPath.get(path) ?? new FileChange(path, path);
    await showLines(change, [...lines.keys()], range);
    owned.push(change);
  }

  const filesOf = new Map<Commit, PatchFile[]>();
  const judgedPaths = new Set<string>();
  for (const aligned of alignPatch(measurement, owned).files) {
    const path = aligned.change.newPath!;
    const texts = aligned.change.knownLines('new');
    const lines = [...owners.get(path)!].sort(([a], [b]) => a - b);
    const file = judgeFile(aligned, measurement, new Map(lines.map(([line]) => [line, texts.get(line)!])));
    const byOwner = new Map<Commit, PatchFile['lines']>();
    for (const [index, [, owner]] of lines.entries()) addToGroup(byOwner, owner, file.lines[index]);
    for (const [owner, own] of byOwner) addToGroup(filesOf, owner, { ...file, lines: own });
    judgedPaths.add(path);
  }
  return { filesOf, judgedPaths };
}

/**
 * A commit's line is missing from the net change if, say, it undoes an earlier commit. Such lines are added to the change
 * as context, so that they too are checked against the source.
 */
async function showLines(change: FileChange, lines: number[], { tree, tip }: CommitRange): Promise<void> {
  const added = new Set(addedLines(change));
  const missing = lines.filter((line) => !added.has(line));
  if (missing.length === 0) return;
  const content = await runGit(tree, ['cat-file', 'blob', `${tip}:./${change.newPath}`]);
  const texts = content.replace(/^\ufeff|\r*\n$/g, '').split(/\r*\n/);
  const offsets = Array.from({ length: 2 * CONTEXT_LINES + 1 }, (_, index) => index - CONTEXT_LINES - 1);
  const shown = new Set(missing.flatMap((line) => offsets.map((offset) => line + offset)));
  change.apply(
    texts.flatMap((text, index) =>
      shown.has(index) ? { oldOffset: index, newOffset: index, lines: [` ${text}`] } : [],
    ),
  );
}

async function warnOfOtherFiles(
  { tree, base, tip }: CommitRange,
  changes: readonly FileChange[],
  { onWarning }: Listener,
): Promise<void> {
  const codeChanged = async (...args: string[]): Promise<string[]> =>
    (await runGit(tree, ['diff-tree', '-r', '--name-only', '-z', ...args, '--'])).split('\0').filter(isCode);

  const prefix = (await runGit(tree, ['rev-parse', '--show-prefix'])).replace(/\n$/, '');
  const outside = prefix === '' ? [] : (await codeChanged(base, tip)).filter((path) => !path.startsWith(prefix));
  if (outside.length > 0)
    onWarning?.(`the commits also change code outside -k, which is not judged: ${listSome(outside)}`);

  // A branch without commits has no HEAD.
  const head = await commitId(tree, 'HEAD').catch(() => tip);
  const paths = new Set(changes.map(({ newPath }) => newPath));
  const differing = head === tip ? [] : (await codeChanged('--relative', tip, head)).filter((path) => paths.has(path));
  if (differing.length > 0) {
    onWarning?.(
      `the range ends at ${tip.slice(0, 12)}, and the commit that is checked out differs from it in ${listSome(differing)}. End the range at the commit that was measured, and check that one out.`,
    );
  }
}
