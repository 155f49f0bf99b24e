import { CovError, type Listener, UsageError } from '@kernel-cov/core';
import { commitId, runGit } from './git.js';

export interface Commit {
  id: string;
  parents: string[];
  subject: string;
}

export interface CommitRange {
  /** The directory in which git runs. */
  tree: string;
  /** Parents come before their children. */
  commits: Commit[];
  /** What the range as a whole changes: the commit at which it forks, or else the empty tree. */
  base: string;
  tip: string;
  /** What a root commit is compared with. */
  emptyTree: string;
}

const MOST_COMMITS = 2000;

/** The commits of `A..B`, as git means it. `ROOT^..B`, which git refuses, starts with the root commit. */
export async function readRange(tree: string | undefined, range: string, listener: Listener): Promise<CommitRange> {
  if (tree === undefined) throw new UsageError('--commits needs a repository', 'Name the kernel tree with -k.');
  const ends = range.split('..');
  if (ends.length !== 2 || range.includes('...'))
    throw new UsageError(`"${range}" is not a range of commits`, 'Write A..B, or HEAD^.. for the last commit.');
  const [from, to] = ends.map((end) => end || 'HEAD');
  const tip = await commitId(tree, to);
  const start = await startOf(tree, from);
  // A tree that was unpacked inside some other repository would seem to have no changes, and pass any gate.
  if ((await runGit(tree, ['ls-tree', tip])) === '')
    throw new CovError(`${tree} has no files in the commit "${to}"`, 'Give -k a tree that git tracks.');

  const commits = await listCommits(tree, start ? [tip, `^${start}`] : [tip]);
  if (commits.length > MOST_COMMITS)
    throw new CovError(`${range} has more than ${MOST_COMMITS} commits`, 'Narrow it, or give its diff to --patch.');
  // With its ends swapped, a range would pass any gate.
  if (commits.length === 0 && start !== tip)
    throw new CovError(`${range} has no commits, since "${to}" is older than "${from}"`, 'Put the older end first.');
  if (commits.length === 0) listener.onWarning?.(`${range} has no commits, so there is no change to judge.`);
  for (const { id, parents } of commits) {
    if (parents.length === 0 && !(await isRoot(tree, id)))
      throw new CovError(
        `${range} goes back further than the shallow clone ${tree}`,
        'Fetch more: git fetch --deepen.',
      );
  }
  const emptyTree = (await runGit(tree, ['hash-object', '-t', 'tree', '/dev/null'])).trim();
  // This fails only where the two have no history in common.
  const fork = start && (await runGit(tree, ['merge-base', start, tip]).catch(() => '')).trim();
  return { tree, commits, base: fork || emptyTree, tip, emptyTree };
}

/** Undefined for the parent of a root commit. */
async function startOf(tree: string, revision: string): Promise<string | undefined> {
  try {
    return await commitId(tree, revision);
  } catch (error) {
    const child = /^(.+)[~^]1?$/s.exec(revision)?.[1];
    const childId = child && (await commitId(tree, child).catch(() => undefined));
    if (childId && (await isRoot(tree, childId))) return undefined;
    throw error;
  }
}

/** The oldest commits of a shallow clone seem to have no parent, but their own text still names one. */
async function isRoot(tree: string, id: string): Promise<boolean> {
  return !/^tree \w+\nparent /.test(await runGit(tree, ['cat-file', 'commit', id]));
}

async function listCommits(tree: string, revisions: string[]): Promise<Commit[]> {
  const flags = ['--topo-order', '--reverse', `--max-count=${MOST_COMMITS + 1}`, '--encoding=UTF-8'];
  const text = await runGit(tree, ['rev-list', ...flags, '--format=>%H %P:%s', ...revisions, '--']);
  return text
    .split('\n')
    .filter((line) => line.startsWith('>'))
    .map((line) => {
      const colon = line.indexOf(':');
      const [id, ...parents] = line.slice(1, colon).trim().split(' ');
      return { id, parents, subject: line.slice(colon + 1) };
    });
}
