import { dirname, join } from 'node:path';
import { isFile } from '@kernel-cov/core';
import type { Makefiles } from '../kbuild/makefiles.js';
import type { Definition, Definitions } from './definitions.js';
import type { Values } from './values.js';

const withTestDirectories = (directory: string): string[] =>
  ['.', 'tests', 'test', 'kunit']
    .map((name) => join(directory, name))
    .filter((each) => each !== 'lib/kunit' || each === directory);

/** The .kunitconfig of each directory, or of its tests, or else that of the nearest directory above it. */
export function findKunitConfigs(tree: string, directories: readonly string[]): string[] {
  const nearest = (directory: string): string[] => {
    if (directory === '.') return [];
    const own = withTestDirectories(directory).map((each) => join(tree, each, '.kunitconfig'));
    return own.some(isFile) ? own.filter(isFile) : nearest(dirname(directory));
  };
  return [...new Set(directories.flatMap(nearest))];
}

const isTest = ({ name, hasPrompt, dependencies, defaults }: Definition): boolean =>
  hasPrompt &&
  name !== 'KUNIT_ALL_TESTS' &&
  (dependencies.some((text) => /\bKUNIT\b/.test(text)) || defaults.some((text) => text.includes('KUNIT_ALL_TESTS')));

/**
 * The options of the KUnit tests that these directories build or define. They are modules where they can be: those
 * run apart on every kernel, do not run a second time at boot, and cannot keep the kernel from booting.
 */
export function kunitTestsOf(directories: readonly string[], makefiles: Makefiles, definitions: Definitions): Values {
  const places = new Set(directories.flatMap(withTestDirectories));
  const built = new Set([...places].flatMap((each) => makefiles.listsIn(each).flatMap(({ options }) => options)));
  // lib/Kconfig.debug also defines the tests of other directories.
  const isDefinedThere = ({ file }: Definition): boolean => places.has(dirname(file)) && file !== 'lib/Kconfig.debug';
  const tests = [...definitions.byName.values()].flat().filter(isTest);
  return new Map(
    tests
      .filter((test) => built.has(test.name) || isDefinedThere(test))
      .map(({ name, isTristate }) => [name, isTristate ? 'm' : 'y']),
  );
}
