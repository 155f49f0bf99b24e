import { execFile } from 'node:child_process';
import { CovError, decodeBytes, decodeText, findProgram, formatBytes } from '@kernel-cov/core';

const MOST_BYTES = 256 * 1024 * 1024;

/** A hook, or the user's shell, may set these. They would point git at another repository, or reshape its diffs. */
const IGNORED_VARIABLES = new Set(['GIT_DIR', 'GIT_WORK_TREE', 'GIT_INDEX_FILE', 'GIT_COMMON_DIR', 'GIT_DIFF_OPTS']);

/** git's plumbing ignores most of the user's settings for diffs. These are the ones that it reads. */
const NEUTRAL_SETTINGS = [
  'core.quotePath=true',
  'core.attributesFile=/dev/null',
  'core.bigFileThreshold=512m',
  'diff.suppressBlankEmpty=false',
  'diff.indentHeuristic=true',
  'diff.renameLimit=1000',
].flatMap((setting) => ['-c', setting]);

const DIFF_FLAGS = ['-p', '-M', '--relative', '--no-color', '--no-ext-diff', '--no-textconv', '--ignore-submodules'];

/** A diff may mix encodings, which `decodeText` allows. The added line keeps it from taking NUL separators for UTF-16. */
const decodeOutput = (bytes: Buffer): string => decodeText(Buffer.concat([Buffer.from('-\n'), bytes])).slice(2);

/** Runs git in a tree, without a shell, and gives its output. Throws a `CovError` with git's complaint if it fails. */
export async function runGit(tree: string, args: readonly string[]): Promise<string> {
  const program = findProgram('git');
  if (!program) throw new CovError('git is not installed', 'Install it, or give a diff to cov-info --patch.');
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !IGNORED_VARIABLES.has(name)));
  const words = ['-C', tree, '--no-optional-locks', '--literal-pathspecs', ...NEUTRAL_SETTINGS, ...args];
  return new Promise((resolve, reject) => {
    execFile(program, words, { env, encoding: 'buffer', maxBuffer: MOST_BYTES }, (error, stdout, stderr) => {
      if (!error) resolve(decodeOutput(stdout));
      else if (error.code === 'ERR_CHILD_PROCESS_STDIO_MAXBUFFER')
        reject(new CovError(`${tree}: git printed more than ${formatBytes(MOST_BYTES)}`, 'Name a smaller change.'));
      else {
        const complaint = decodeBytes(stderr).trim().split('\n')[0] || `exit status ${error.code ?? error.signal}`;
        const hint = 'Check that it is a git repository, and that git works there.';
        reject(new CovError(`${tree}: git ${args[0]} failed: ${complaint.replace(/^fatal: |\.$/g, '')}`, hint));
      }
    });
  });
}

/** The full id of the commit that a user's word names. That word is never taken for an option. */
export async function commitId(tree: string, revision: string): Promise<string> {
  // This has its own complaint for a tree that is no repository.
  await runGit(tree, ['rev-parse', '--git-dir']);
  const verify = async (name: string): Promise<string> =>
    (await runGit(tree, ['rev-parse', '--verify', '--quiet', '--end-of-options', name])).trim();
  // In two steps, since a revision such as `:/subject` would take the suffix for a part of itself.
  const id = await verify(revision)
    .then((object) => verify(`${object}^{commit}`))
    .catch(() => '');
  if (/^[0-9a-f]+$/.test(id)) return id;
  throw new CovError(`${tree} has no commit "${revision}"`, 'Check the name, or fetch more of a shallow clone.');
}

const isShownAsBinary = (diff: string): boolean => diff.includes('\nBinary files ');
const splitByFile = (diff: string): string[] => diff.split(/(?<=\n)(?=diff --git )/);

/**
 * An attribute such as `-diff` makes git call text binary, and no setting turns off those of the repository. `--text`
 * overrides them, but also spells out true binaries, so it is believed only for the files in which it shows no NUL.
 */
async function runDiff(tree: string, command: readonly string[], operands: readonly string[]): Promise<string> {
  const diff = await runGit(tree, [...command, ...DIFF_FLAGS, ...operands]);
  if (!isShownAsBinary(diff)) return diff;
  // Large binaries may pass the limit on output. The first diff then stands, and any source in it is reported as binary.
  const asText = await runGit(tree, [...command, ...DIFF_FLAGS, '--text', ...operands]).catch(() => diff);
  const [files, texts] = [splitByFile(diff), splitByFile(asText)];
  if (files.length !== texts.length) return diff;
  return files.map((file, index) => (texts[index].includes('\0') ? file : texts[index])).join('');
}

/** The diff between two commits or trees, given by their ids. Paths are relative to `tree`, and limited to it. */
export function diffOfIds(tree: string, from: string, to: string, paths: readonly string[] = []): Promise<string> {
  return runDiff(tree, ['diff-tree', '-r'], [from, to, '--', ...paths]);
}

/**
 * The diff from one revision to another, or without `to`, to the tracked files of the working tree. The user's settings
 * for diffs have no effect. Paths are relative to `tree`, which may be a subdirectory, and limited to it.
 */
export async function gitDiff(tree: string, from: string, to?: string): Promise<string> {
  const fromId = await commitId(tree, from);
  if (to !== undefined) return diffOfIds(tree, fromId, await commitId(tree, to));
  return runDiff(tree, ['diff-index'], [fromId, '--']);
}
