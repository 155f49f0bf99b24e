import { type FileCoverage, sumTotals, type Totals, totalsOf } from '@kernel-cov/capture';
import { addToGroup } from '@kernel-cov/core';

export interface TreeFile {
  label: string;
  file: FileCoverage;
  totals: Totals;
}

export interface TreeDirectory {
  /** The whole path; empty for the root. */
  name: string;
  /** The part of it below the parent. A chain of directories that hold nothing else is one node. */
  label: string;
  parent: TreeDirectory | undefined;
  directories: TreeDirectory[];
  files: TreeFile[];
  totals: Totals;
}

export function buildTree(files: readonly FileCoverage[]): TreeDirectory {
  return buildDirectory('', '', undefined, files);
}

function buildDirectory(
  name: string,
  label: string,
  parent: TreeDirectory | undefined,
  files: readonly FileCoverage[],
): TreeDirectory {
  const offset = name === '' ? 0 : name.length + 1;
  const directory: TreeDirectory = { name, label, parent, directories: [], files: [], totals: sumTotals([]) };
  const groups = new Map<string, FileCoverage[]>();
  for (const file of files) {
    // The search starts one further on, so that the slash of an absolute path stays with its first directory.
    const slash = file.name.indexOf('/', offset + 1);
    if (slash < 0) directory.files.push({ label: file.name.slice(offset), file, totals: totalsOf(file) });
    else addToGroup(groups, file.name.slice(0, slash), file);
  }
  for (const members of groups.values()) {
    const path = commonDirectory(members[0].name, members[members.length - 1].name);
    directory.directories.push(buildDirectory(path, path.slice(offset), directory, members));
  }
  directory.totals = sumTotals([...directory.directories, ...directory.files].map(({ totals }) => totals));
  return directory;
}

/** The names are sorted, so the prefix that the first and the last share is common to all. */
function commonDirectory(first: string, last: string): string {
  let length = 0;
  while (length < first.length && first[length] === last[length]) length++;
  return first.slice(0, first.lastIndexOf('/', length - 1));
}

/** The directories from the top of the tree down to this one. */
export function pathTo(directory: TreeDirectory | undefined): { name: string; label: string }[] {
  return directory ? [...pathTo(directory.parent), { name: directory.name, label: directory.label }] : [];
}

export function allDirectories(root: TreeDirectory): TreeDirectory[] {
  return [root, ...root.directories.flatMap(allDirectories)];
}
