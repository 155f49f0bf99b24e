import { existsSync, readdirSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import {
  asWriteError,
  CovError,
  isDirectory,
  isFile,
  makeDirectories,
  readOrEmpty,
  writeOutput,
} from '@kernel-cov/core';

const STATE_FILE = 'cov-check.json';

/** What one run leaves for the next. */
export interface Memory {
  formatVersion: 1;
  /** A digest of all that the configuration was made from. */
  configKey?: string;
  /** By changed file: the tests that reached its changed code. */
  reachedBy?: Record<string, string[]>;
}

const isKernelTree = (directory: string): boolean =>
  ['Kbuild', 'Kconfig', 'Makefile', 'scripts/Kbuild.include'].every((name) => isFile(join(directory, name)));

/** The kernel tree that was named, or the one that we are in. */
export function findKernelTree(given: string | undefined): string {
  let directory = resolve(given ?? '.');
  while (given === undefined && !isKernelTree(directory) && directory !== '/') directory = dirname(directory);
  if (isKernelTree(directory)) return realpathSync(directory);
  throw new CovError(`${given ?? process.cwd()} is not a kernel tree`, 'Run this inside one, or name it with -k.');
}

function realPathOfNew(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPathOfNew(dirname(path)), basename(path));
}

/** The source tree, which is only read, and the object directory, which holds all that we write. */
export class Workspace {
  readonly objects: string;
  memory: Memory = { formatVersion: 1 };

  constructor(
    readonly source: string,
    objects: string | undefined,
  ) {
    this.objects = realPathOfNew(resolve(objects ?? join(source, '.cov-check')));
    const unusable = [source, this.objects].find((path) => /[\s:$#'"\\`;&|<>()*?%]/.test(path));
    if (unusable)
      throw new CovError(
        `${unusable} has a space or a special character, which the kernel's Makefiles cannot take`,
        'Move the tree, or name another directory with -O.',
      );
    const isOurs = isFile(this.path(STATE_FILE));
    if (existsSync(this.objects) && !isOurs && (!isDirectory(this.objects) || readdirSync(this.objects).length > 0))
      throw new CovError(
        `${this.objects} holds files that cov-check did not make, and would overwrite`,
        'Give -O a new directory. To start from a configuration of yours, add --base-config FILE.',
      );
  }

  /** kbuild refuses `O=` for such a tree. */
  refuseTreeBuiltInPlace(architecture: string): void {
    const leftover = ['.config', 'include/config', `arch/${architecture}/include/generated`].find((name) =>
      existsSync(join(this.source, name)),
    );
    if (leftover === undefined) return;
    throw new CovError(
      `${this.source} was configured or built in place (it has ${leftover}), so it cannot be built elsewhere`,
      'Save your .config and run "make mrproper" there, or work in a tree of "git worktree add".',
    );
  }

  create(): void {
    try {
      makeDirectories(this.objects);
      if (!isFile(this.path(STATE_FILE))) writeFileSync(this.path(STATE_FILE), JSON.stringify(this.memory));
      writeFileSync(this.path('.gitignore'), '*\n');
      // Compilers' temporary files belong here too.
      for (const name of ['logs', 'tmp']) makeDirectories(this.path(name));
    } catch (error) {
      throw asWriteError(this.objects, error);
    }
  }

  /** A memory that cannot be read only costs time. */
  recall(): void {
    try {
      const stored = JSON.parse(readOrEmpty(this.path(STATE_FILE)));
      if (stored.formatVersion === 1) this.memory = stored;
    } catch {
      return;
    }
  }

  remember(change: Partial<Memory>): Promise<void> {
    this.memory = { ...this.memory, ...change };
    return writeOutput(this.path(STATE_FILE), [JSON.stringify(this.memory)]);
  }

  path(...names: string[]): string {
    return join(this.objects, ...names);
  }
}

/** A path as the user would type it from here. */
export function shown(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith('..') ? path : near;
}
