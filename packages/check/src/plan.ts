import { dirname, join, relative, resolve } from 'node:path';
import { CovError, isDirectory } from '@kernel-cov/core';
import { isC } from '@kernel-cov/report';
import type { Change, ChangedFile } from './change.js';
import { includedAmong } from './included-files.js';
import { Makefiles } from './kbuild/makefiles.js';
import { isPlainPath } from './kbuild/profile.js';
import type { Workspace } from './workspace.js';

/** A changed .c file that a Makefile builds. */
export interface Source {
  name: string;
  object: string;
  /** The sets of options under which it is built. Any one set will do. */
  ways: string[][];
}

/** What the change, and `--profile`, ask of the build. */
export interface Plan {
  workspace: Workspace;
  architecture: string;
  change: Change;
  makefiles: Makefiles;
  sources: Source[];
  /** Changed headers of any suffix, and changed .c files that no Makefile names. */
  included: ChangedFile[];
  profiled: string[];
  /** Those of the changed code, and the profiled ones. Their tests are turned on. */
  directories: string[];
  /** For each source and directory: the ways in which it can be turned on. */
  ownOptions: string[][][];
}

export const objectOf = (source: string): string => source.replace(/c$/, 'o');

/** Takes a directory as it is from here, or else from the top of the tree. */
export function directoryInTree(tree: string, given: string): string {
  const candidates = [resolve(given), resolve(tree, given)].map((path) => relative(tree, path) || '.');
  const found = candidates.find((name) => !name.startsWith('..') && isPlainPath(name) && isDirectory(join(tree, name)));
  if (found !== undefined) return found;
  throw new CovError(`--profile ${given} is not a directory of ${tree}`, 'Name one such as fs/ext4.');
}

export function planBuild(workspace: Workspace, architecture: string, change: Change, profiled: string[]): Plan {
  const makefiles = new Makefiles(workspace.source);
  const names = change.files.map(({ name }) => name).filter(isPlainPath);
  const others = names.filter((name) => !isC(name) && !/\.S$|(^|\/)(Kconfig|Makefile|Kbuild)/.test(name));
  const codeNames = new Set([...names.filter(isC), ...includedAmong(workspace.source, others, names)]);
  const code = change.files.filter(({ name }) => codeNames.has(name));
  const sources = code.flatMap(({ name }): Source[] => {
    const ways = name.endsWith('.c') ? makefiles.optionsOf(objectOf(name)) : undefined;
    return ways ? [{ name, object: objectOf(name), ways }] : [];
  });
  const included = code.filter(({ name }) => !sources.some((source) => source.name === name));
  const directories = [...new Set([...code.map(({ name }) => dirname(name)), ...profiled])].sort();
  const enclosing = [...included.map(({ name }) => dirname(name)), ...profiled];
  const ownOptions = [
    ...sources.map(({ ways }) => ways),
    ...enclosing.map((each) => makefiles.optionsOfDirectory(each)),
  ];
  return { workspace, architecture, change, makefiles, sources, included, profiled, directories, ownOptions };
}
