import { findProgram, runTool } from '@kernel-cov/core';
import { composeDiffs, type FileChange, parseDiff } from '@kernel-cov/report';

async function git(tree: string | undefined, args: string[]): Promise<string | undefined> {
  const program = tree && findProgram('git');
  const result = program ? await runTool(program, ['-C', tree, '--literal-pathspecs', ...args]) : undefined;
  return result?.ok ? result.stdout : undefined;
}

/** The full id of a commit, if the tree is a repository that has it. */
export function resolveCommit(tree: string | undefined, name: string): Promise<string | undefined> {
  return git(tree, ['rev-parse', '--verify', '--quiet', '--end-of-options', `${name}^{commit}`]);
}

/** How these files changed between two commits. Undefined if the tree does not have both, as in a shallow clone. */
export async function diffCommits(
  tree: string | undefined,
  from: string,
  to: string,
  names: string[],
): Promise<FileChange[] | undefined> {
  const commits = [await resolveCommit(tree, from), await resolveCommit(tree, to)].filter(
    (commit) => commit !== undefined,
  );
  if (commits.length < 2) return undefined;
  // Plumbing, so that no setting of the user's changes the format. A night in linux-next touches thousands of other files.
  const paths = names.filter((name) => !/^(\/|\.\.(\/|$))/.test(name));
  const text = await git(tree, ['diff-tree', '-r', '-p', '-M', '--relative', ...commits, '--', ...paths]);
  return text === undefined ? undefined : composeDiffs(parseDiff(`${text}\n`, 'git diff'));
}
