import { dirname, join, posix } from 'node:path';
import { isFile, readText } from '@kernel-cov/core';

/** A line such as `obj-$(CONFIG_X) += a.o b/`. */
export interface ObjectList {
  /** `obj`, `lib`, or the name of the composite object that these are parts of. */
  owner: string;
  /** Relative to the Makefile. A directory ends in a slash. */
  members: string[];
  /** The options that must be on for the line to count, without `CONFIG_`. */
  options: string[];
}

/** kbuild's own lists of objects and directories, as against the parts of a composite. */
const TOP_LISTS = new Set(['obj', 'lib', 'core', 'drivers', 'libs']);
const ASSIGNMENT = /^\s*([\w./-]+?)-(y|m|objs|\$[({].*?[)}]+)\s*[:+]?=(.*)$/;
const optionsIn = (text: string): string[] => [...text.matchAll(/CONFIG_(\w+)/g)].map((match) => match[1]);

/** The option that a conditional tests for being on, if that is all it does. */
function optionOfConditional(line: string): string[] {
  const isPositive = /^ifdef\s+CONFIG_\w+$|^ifeq\s*\(\$\(CONFIG_\w+\),\s*y\)$|^ifneq\s*\(\$\(CONFIG_\w+\),\s*\)$/;
  return isPositive.test(line) ? optionsIn(line) : [];
}

/** Reads the lists of objects in the plain forms that nearly all of kbuild's files use. It runs no make. */
export function parseObjectLists(text: string): ObjectList[] {
  const lists: ObjectList[] = [];
  const conditionals: string[][] = [];
  for (const rawLine of text.replace(/\\\r?\n/g, ' ').split(/\r?\n/)) {
    const line = rawLine.replace(/#.*/, '').trim();
    if (/^(else|endif)\b/.test(line)) conditionals.pop();
    if (/^(else|ifn?def|ifn?eq)\b/.test(line)) conditionals.push(optionOfConditional(line.replace(/^else\s*/, '')));
    const [, owner, condition, value] = ASSIGNMENT.exec(line) ?? [];
    const members = value?.split(/\s+/).filter((word) => /(\.o|\/)$/.test(word)) ?? [];
    if (members.length > 0) lists.push({ owner, members, options: [...conditionals.flat(), ...optionsIn(condition)] });
  }
  return lists;
}

/** What the Makefiles of a kernel tree say about its objects. Paths are relative to the tree. */
export class Makefiles {
  private readonly texts = new Map<string, string>();
  private readonly lists = new Map<string, ObjectList[]>();

  constructor(private readonly tree: string) {}

  listsIn(directory: string): ObjectList[] {
    if (!this.lists.has(directory)) this.lists.set(directory, parseObjectLists(this.textOf(directory)));
    return this.lists.get(directory)!;
  }

  /** Whether a directory's Makefile forbids profiling, as those do whose code runs outside the kernel proper. */
  forbidsProfiling(directory: string): boolean {
    return /^\s*GCOV_PROFILE\s*:?=\s*n\b/m.test(this.textOf(directory));
  }

  /**
   * The sets of options under which an object or a directory is built: any one set will do. Undefined if no Makefile
   * names it, as none names a .c file that another one includes.
   */
  optionsOf(path: string): string[][] | undefined {
    for (let directory = dirname(path); ; directory = dirname(directory)) {
      const member = posix.relative(directory, path) + (path.endsWith('/') ? '/' : '');
      const own = this.optionsWithin(directory, member, new Set());
      if (own.length > 0) {
        const outer = this.optionsOfDirectory(directory);
        return outer.flatMap((each) => own.map((options) => [...new Set([...each, ...options])]));
      }
      if (directory === '.') return undefined;
    }
  }

  /** A directory that no list names is built by its parent's Makefile, or always. */
  optionsOfDirectory(directory: string): string[][] {
    if (directory === '.') return [[]];
    return this.optionsOf(`${directory}/`) ?? this.optionsOfDirectory(dirname(directory));
  }

  private optionsWithin(directory: string, member: string, seen: Set<string>): string[][] {
    if (seen.has(member)) return [];
    return this.listsIn(directory)
      .filter(({ members }) => members.includes(member))
      .flatMap(({ owner, options }) => {
        if (TOP_LISTS.has(owner)) return [options];
        const ofOwner = this.optionsWithin(directory, `${owner}.o`, new Set([...seen, member]));
        return (ofOwner.length > 0 ? ofOwner : [[]]).map((outer) => [...outer, ...options]);
      });
  }

  private textOf(directory: string): string {
    if (!this.texts.has(directory)) {
      const file = ['Kbuild', 'Makefile'].map((name) => join(this.tree, directory, name)).find(isFile);
      this.texts.set(directory, file ? readText(file) : '');
    }
    return this.texts.get(directory)!;
  }
}
