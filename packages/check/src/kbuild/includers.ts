import { dirname, join } from 'node:path';
import { compareText, readOrEmpty } from '@kernel-cov/core';
import type { ChangedFile } from '../change.js';
import type { Workspace } from '../workspace.js';
import { filesOfBuild } from './profile.js';

/** Each one costs a compile when it is first profiled, and a counter file in every capture. */
const MOST_FOR_A_HEADER = 20;
const WITHOUT_A_USER = 5;

export interface Includers {
  chosen: string[];
  /** Every object of the build that includes the file. */
  all: string[];
}

/** The names of the functions and macros that hold these lines, going by the kernel's coding style. */
export function namesAround(text: string, lines: readonly number[]): string[] {
  const wanted = new Set(lines);
  const names = new Set<string>();
  let current: string | undefined;
  for (const [index, line] of text.split('\n').entries()) {
    const [, macro, func] =
      /^#\s*define\s+(\w+)|^(?=\w).*?(?<!\w)(?!__attribute__|__printf)(\w+)\s*\(/.exec(line) ?? [];
    current = macro ?? func ?? current;
    if (current && wanted.has(index + 1)) names.add(current);
    if (line.startsWith('}')) current = undefined;
  }
  return [...names];
}

/** Finds any of these identifiers. Undefined if there are none. */
export function anyOf(names: readonly string[]): RegExp | undefined {
  return names.length > 0 ? new RegExp(`\\b(${names.join('|')})\\b`) : undefined;
}

/** For each included file: some objects of the last build that include it, first those that name its changed code. */
export function findIncluders(workspace: Workspace, included: readonly ChangedFile[]): Map<string, Includers> {
  const objectsByFile = new Map(included.map(({ name }) => [name, [] as string[]]));
  const tests = new Set<string>();
  for (const record of included.length > 0 ? filesOfBuild(workspace) : []) {
    // kbuild lists what each object was made from in .NAME.o.cmd, with a path on each line.
    const [, directory = '', stem] = /^(.*\/)?\.([^/]+)\.o\.cmd$/.exec(record) ?? [];
    const text = stem ? readOrEmpty(workspace.path(record)) : '';
    if (!text.includes('-D__KERNEL__') || text.includes('-D__ASSEMBLY__') || stem.endsWith('.mod')) continue;
    const dependencies = new Set(pathsIn(text, workspace));
    const object = `${directory}${stem}.o`;
    if (dependencies.has('include/kunit/test.h')) tests.add(object);
    for (const [name, objects] of objectsByFile) if (dependencies.has(name)) objects.push(object);
  }
  const sourceOf = (name: string): string => readOrEmpty(join(workspace.source, name));
  return new Map(
    included.map(({ name, lines }) => {
      const nearestFirst = (a: string, b: string): number =>
        sharedDepth(b, name) - sharedDepth(a, name) || compareText(a, b);
      const objects = objectsByFile.get(name)!.sort(nearestFirst);
      const mention = anyOf(namesAround(sourceOf(name), lines));
      const users = objects.filter((each) => mention?.test(sourceOf(each.replace(/o$/, 'c'))));
      // A much used function's own tests must not be crowded out by its other callers.
      const ranked = [...users.filter((each) => tests.has(each)), ...users, ...objects.slice(0, WITHOUT_A_USER)];
      const chosen = [...new Set(ranked)].slice(0, MOST_FOR_A_HEADER);
      return [name, { chosen, all: objects }];
    }),
  );
}

function* pathsIn(record: string, { source, objects }: Workspace): Iterable<string> {
  for (const [, path] of record.matchAll(/^ {2}([^\s$]\S*) \\$/gm)) {
    const absolute = path.startsWith('/') ? join(path) : join(objects, path);
    if (absolute.startsWith(`${source}/`)) yield absolute.slice(source.length + 1);
  }
}

function sharedDepth(a: string, b: string): number {
  const [partsOfA, partsOfB] = [a, b].map((path) => dirname(path).split('/'));
  const differing = partsOfA.findIndex((part, index) => part !== partsOfB[index]);
  return differing < 0 ? partsOfA.length : differing;
}
