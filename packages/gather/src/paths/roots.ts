import { addToGroup } from '@kernel-cov/core';
import { isCoreHeader, isKernelDirectory } from './kernel-layout.js';
import { innermostPrefix, prefixesOf } from './prefixes.js';

/** A recorded path, split into the part that belongs to the build machine and its name in a kernel tree. */
export interface SplitPath {
  /** With its final slash, or "" for a path that is all name. */
  root: string;
  name: string;
  /** The named tree that the root stands for, if any. */
  tree: string | undefined;
  /** Whether that tree has the file. */
  found: boolean;
}

export function groupByRoot(splits: Map<string, SplitPath>): Map<string, SplitPath[]> {
  const groups = new Map<string, SplitPath[]>();
  for (const split of splits.values()) addToGroup(groups, split.root, split);
  return groups;
}

/**
 * Maps each recorded directory that stands for one of the named trees to that tree. Finding one file in the tree is
 * not enough, since an external module may have a lib/string.c of its own. So each of the directory's files has a vote.
 */
export function credibleRoots(
  paths: readonly string[],
  matches: Map<string, SplitPath>,
  layoutNames: Map<string, string>,
): Map<string, string> {
  const votes = new Map<string, { tree: string; found: number; missing: number; kernelLike: boolean }>();
  for (const [path, { root, tree, name }] of matches) {
    const vote = votes.get(root) ?? { tree: tree!, found: 0, missing: 0, kernelLike: isTreeItself(root, tree) };
    vote.found++;
    vote.kernelLike ||= layoutNames.get(path) === name;
    votes.set(root, vote);
  }
  for (const path of paths.filter((each) => !matches.has(each))) {
    for (const prefix of prefixesOf(path)) if (votes.has(prefix)) votes.get(prefix)!.missing++;
  }
  const roots = new Map<string, string>();
  const treesWithRoot = new Set<string>();
  for (const [root, { tree, found, missing, kernelLike }] of [...votes].sort((a, b) => b[1].found - a[1].found)) {
    if (kernelLike || found > missing || !treesWithRoot.has(tree)) roots.set(root, tree);
    treesWithRoot.add(tree);
  }
  return roots;
}

/** Whether paths below this root are the tree's own: they lie in it, or are relative to it. */
export function isTreeItself(root: string, tree: string | undefined): boolean {
  return root === '' || root === `${tree}/`;
}

/**
 * A directory inside a kernel tree may look like the top of one: drivers/staging/x has an include/linux of its own.
 * Its files get their names from the outer tree.
 */
export function foldNestedRoots(splits: Map<string, SplitPath>): void {
  const groups = groupByRoot(splits);
  const outerRoots = new Map<string, SplitPath>();
  for (const root of [...groups.keys()].sort()) {
    const files = groups.get(root)!;
    const outerRoot = innermostPrefix(root, groups);
    if (outerRoot === undefined || !isKernelDirectory(root.slice(outerRoot.length))) continue;
    const outer = outerRoots.get(outerRoot) ?? groups.get(outerRoot)![0];
    const isOwnTree = ({ name, tree }: SplitPath): boolean =>
      isCoreHeader(name) || isTreeItself(root, tree) || (tree !== undefined && tree !== outer.tree);
    if (!files.some(isOwnTree)) outerRoots.set(root, outer);
  }
  for (const [path, split] of splits) {
    const outer = outerRoots.get(split.root);
    if (outer) splits.set(path, { ...outer, name: path.slice(outer.root.length), found: false });
  }
}
