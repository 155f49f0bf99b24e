import { lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, decodeBytes, plural } from '@kernel-cov/core';
import { commitId, composeDiffs, gitDiff, parseDiff, runGit } from '@kernel-cov/report';
import { includedAmong } from './included-files.js';

/** Unless code includes them, untracked files of other kinds are notes, patches and the like, and no part of the change. */
const NEW_WORK = /(\.[chS]|\.rs|(^|\/)(Kconfig[\w.-]*|Makefile|Kbuild|\.kunitconfig))$/;
/** These hold programs for user space, which no kernel build measures. */
const USER_SPACE = /^(tools|scripts|usr|Documentation)\//;

export interface ChangedFile {
  name: string;
  /** The lines that the change adds or alters. */
  lines: number[];
}

export interface Change {
  /** What was taken as the change, for the user. */
  description: string;
  /** Empty if there is no change. */
  diff: string;
  /** Those of the kernel that still exist. */
  files: ChangedFile[];
}

interface ChangeOptions {
  since?: string;
  /** The user asked about a subsystem, so a tree that is level with its upstream has no change. */
  hasProfile: boolean;
}

/** Finds the change, always up to the working tree, since that is what gets built. */
export async function findChange(tree: string, { since, hasProfile }: ChangeOptions): Promise<Change> {
  const head = await commitId(tree, 'HEAD');
  const untracked = await untrackedFiles(tree);
  const from = async (revision: string, description: string): Promise<Change> => {
    const diff = await gitDiff(tree, revision);
    const newFiles = newWorkAmong(tree, untracked, changeOf(diff, description));
    return changeOf(diff + newFiles.map((name) => diffOfNewFile(tree, name)).join(''), description);
  };
  // What the other side has gained since the fork is not the user's change.
  const forkFrom = async (id: string): Promise<string> => (await runGit(tree, ['merge-base', id, head])).trim();
  const optional = (revision: string): Promise<string | undefined> =>
    commitId(tree, revision).catch((error) => (error instanceof CovError ? undefined : Promise.reject(error)));

  if (since !== undefined) return from(await forkFrom(await commitId(tree, since)), `the changes since ${since}`);
  const uncommitted = await from(head, 'the uncommitted work');
  if (uncommitted.diff !== '') return uncommitted;
  const upstream = await optional('@{upstream}');
  const fork = upstream && (await forkFrom(upstream));
  if (fork && fork !== head) {
    const count = Number(await runGit(tree, ['rev-list', '--count', `${fork}..${head}`]));
    return from(fork, `the ${plural(count, 'commit')} since upstream`);
  }
  // A commit without a parent adds the whole kernel.
  const parent = upstream && hasProfile ? undefined : await optional('HEAD^');
  return parent ? from(parent, 'the last commit') : changeOf('', 'no change');
}

function changeOf(wholeDiff: string, description: string): Change {
  const files = wholeDiff === '' ? [] : composeDiffs(parseDiff(wholeDiff, description));
  const kernelFiles = files.flatMap((file) => {
    const { newPath } = file;
    if (newPath === undefined || USER_SPACE.test(newPath)) return [];
    const ranges = file.blocks().map((block) => block.new);
    const lines = ranges.flatMap(({ start, end }) => Array.from({ length: end - start }, (_, index) => start + index));
    return { name: newPath, lines };
  });
  return { description, diff: wholeDiff, files: kernelFiles };
}

async function untrackedFiles(tree: string): Promise<string[]> {
  const names = (await runGit(tree, ['ls-files', '-z', '--others', '--exclude-standard'])).split('\0');
  return names
    .filter((name) => !/["\\\0-\x1f]/.test(name))
    .filter((name) => lstatSync(join(tree, name), { throwIfNoEntry: false })?.isFile());
}

function newWorkAmong(tree: string, untracked: readonly string[], tracked: Change): string[] {
  const changed = tracked.files.map(({ name }) => name);
  const others = untracked.filter((name) => !NEW_WORK.test(name));
  // A changed file of another kind may be the one that includes a new one.
  const candidates = others.length > 0 ? [...others, ...changed.filter((name) => !NEW_WORK.test(name))] : [];
  const included = includedAmong(tree, candidates, [...changed, ...untracked]);
  return untracked.filter((name) => NEW_WORK.test(name) || included.has(name));
}

/** git could show it only after `git add`, which would write to the repository. */
function diffOfNewFile(tree: string, name: string): string {
  const text = decodeBytes(readFileSync(join(tree, name)));
  if (text === '') return '';
  const lines = text.replace(/\n$/, '').split('\n');
  const header = `diff --git a/${name} b/${name}\nnew file mode 100644\n--- /dev/null\n+++ b/${name}\n`;
  return `${header}@@ -0,0 +1,${lines.length} @@\n${lines.map((line) => `+${line}\n`).join('')}`;
}
