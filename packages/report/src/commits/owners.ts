import { composeDiffs, type FileChange, linesOf } from '../diffs/file-change.js';
import { parseDiff } from '../diffs/parse.js';
import { diffOfIds, runGit } from './git.js';
import type { Commit, CommitRange } from './range.js';

/** By path and line number, the commit that wrote the line. Lines from before the range are not in it. */
export type Owners = Map<string, Map<number, Commit>>;

export interface Authorship {
  /** As the files are at the end of the range. */
  owners: Owners;
  /** How many lines each commit added, and the files whose lines git would not show. */
  written: Map<Commit, { lineCount: number; binaryFiles: string[] }>;
}

export async function changesBetween(tree: string, from: string, to: string, paths?: string[]): Promise<FileChange[]> {
  if (paths?.length === 0) return [];
  const name = `git diff ${from.slice(0, 12)} ${to.slice(0, 12)}`;
  return composeDiffs(parseDiff(await diffOfIds(tree, from, to, paths), name), name);
}

export const addedLines = (change: FileChange): number[] => change.blocks().flatMap((block) => [...linesOf(block.new)]);

/** Follows the lines that each commit adds through all the later ones. A merge adds the lines that no parent has. */
export async function followCommits({ tree, commits, tip, emptyTree }: CommitRange): Promise<Authorship> {
  const ownersAt = new Map<string, Owners>();
  const lastChild = new Map(commits.flatMap((commit) => commit.parents.map((parent) => [parent, commit] as const)));
  const written: Authorship['written'] = new Map();
  for (const commit of commits) {
    const parents = commit.parents.length > 0 ? commit.parents : [emptyTree];
    const inherited = parents.map((parent): Owners => ownersAt.get(parent) ?? new Map());
    const paths = parents.length > 1 ? await pathsThatMatter(tree, commit, inherited) : undefined;
    const changes: FileChange[][] = [];
    for (const [index, parent] of parents.entries())
      changes.push(await changesBetween(tree, parent, commit.id, paths?.[index]));

    const added = addedToAll(changes);
    const own = [...added].map(([path, lines]) => [path, new Map(lines.map((line) => [line, commit]))] as const);
    const followed = inherited.map((owners, index) => follow(owners, changes[index]));
    ownersAt.set(commit.id, combine([...followed, new Map(own)]));
    written.set(commit, {
      lineCount: [...added.values()].reduce((sum, lines) => sum + lines.length, 0),
      binaryFiles: changes[0].flatMap(({ isBinary, newPath }) => (isBinary && newPath ? newPath : [])),
    });
    for (const parent of parents) if (lastChild.get(parent) === commit) ownersAt.delete(parent);
  }
  return { owners: ownersAt.get(tip) ?? new Map(), written };
}

/**
 * A merge may differ from a parent by a whole kernel release. For each parent, only the files with owned lines matter,
 * and those that differ from every parent.
 */
async function pathsThatMatter(tree: string, { id, parents }: Commit, inherited: Owners[]): Promise<string[][]> {
  const changed: { from: string; to: string }[][] = [];
  for (const parent of parents) {
    const text = await runGit(tree, ['diff-tree', '-r', '-M', '--relative', '--name-status', '-z', parent, id, '--']);
    const entries = [...text.matchAll(/(?:R\d+\0([^\0]+)|[A-Z])\0([^\0]+)\0/g)];
    changed.push(entries.map(([, from, to]) => ({ from: from ?? to, to })));
  }
  const targets = changed.map((files) => new Set(files.map(({ to }) => to)));
  return changed.map((files, index) =>
    files
      .filter(({ from, to }) => inherited[index].has(from) || targets.every((paths) => paths.has(to)))
      .flatMap(({ from, to }) => [from, to]),
  );
}

/** By path, the lines that are new in each of these diffs. */
function addedToAll(diffs: FileChange[][]): Map<string, number[]> {
  const [first, ...others] = diffs.map(
    (changes) => new Map(changes.flatMap((each) => (each.newPath ? [[each.newPath, new Set(addedLines(each))]] : []))),
  );
  const isInOthers = (path: string, line: number): boolean => others.every((other) => other.get(path)?.has(line));
  return new Map([...first].map(([path, lines]) => [path, [...lines].filter((line) => isInOthers(path, line))]));
}

function follow(before: Owners, changes: readonly FileChange[]): Owners {
  const after = new Map(before);
  // All the old names go first, since one file may take the name that another gives up.
  for (const { oldPath } of changes) if (oldPath) after.delete(oldPath);
  for (const change of changes) {
    const lines = change.oldPath && !change.isBinary && before.get(change.oldPath);
    if (!lines || !change.newPath) continue;
    const moved = new Map<number, Commit>();
    for (const [line, owner] of lines) {
      const place = change.counterpart('old', line);
      if (place !== undefined) moved.set(place, owner);
    }
    after.set(change.newPath, moved);
  }
  return after;
}

/** Where two branches wrote the same line, it goes to the first. */
function combine([first, ...others]: Owners[]): Owners {
  const all = new Map(first);
  for (const [path, lines] of others.flatMap((owners) => [...owners])) {
    const known = all.get(path);
    if (lines.size > 0 && known !== lines) all.set(path, known ? new Map([...lines, ...known]) : lines);
  }
  return all;
}
