import { findProgram, runTool } from '@kernel-cov/core';
import { composeDiffs, type FileChange, parseDiff } from '@kernel-cov/report';

/** Undefined if there is no tree or no git, or if the command fails. */
async function git(tree: string | undefined, args: string[]): Promise<string | undefined> {
  if (!tree) return undefined;
  const program = findProgram('git');
  if (!program) return undefined;
  const { ok, stdout } = await runTool(program, ['-C', tree, '--literal-pathspecs', ...args]);
  return ok ? stdout : undefined;
}

/** The full id of a commit, if the tree is a repository that has it. */
export function resolveCommit(tree: string | undefined, name: string): Promise<string | undefined> {
  return git(tree, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${name}^{commit}`]);
}

const isOutsideTree = (name: string): boolean => name.startsWith('/') || name === '..' || name.startsWith('../');

/** How these files changed between two commits. Undefined if the tree does not have both, as in a shallow clone. */
export async function diffCommits(
  tree: string | undefined,
  from: string,
  to: string,
  names: string[],
): Promise<FileChange[] | undefined> {
  const fromId = await resolveCommit(tree, from);
  const toId = await resolveCommit(tree, to);
  if (fromId === undefined || toId === undefined) return undefined;
  // The diff is limited to these files, because a day in linux-next changes thousands of others.
  const paths = names.filter((name) => !isOutsideTree(name));
  // Unlike `git diff`, `git diff-tree` ignores the user's settings for the format. `--text` overrides their attributes.
  const text = await git(tree, ['diff-tree', '-r', '-p', '-M', '--text', '--relative', fromId, toId, '--', ...paths]);
  return text === undefined ? undefined : composeDiffs(parseDiff(`${text}\n`, 'git diff'));
}
