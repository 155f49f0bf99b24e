import { dirname, join } from 'node:path';
import { isFile, readOrEmpty } from '@kernel-cov/core';
import { runGit } from '@kernel-cov/report';
import { anyOf, namesAround } from '../kbuild/includers.js';
import { objectOf, type Plan } from '../plan.js';
import type { Definition, Definitions } from './definitions.js';
import { isOn, type Values } from './values.js';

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

export const hasKunitTests = (values: Values, definitions: Definitions): boolean =>
  [...definitions.byName.values()].flat().some((each) => isTest(each) && isOn(values, each.name));

/** include/ has no tests of its own, so a header's are the KUnit sources that name its changed code. */
async function sourcesTestingHeaders({ workspace, included }: Plan): Promise<string[]> {
  const textOf = (name: string): string => readOrEmpty(join(workspace.source, name));
  const headers = included.filter(({ name }) => /(^|\/)include\//.test(name));
  const mention = anyOf(headers.flatMap(({ name, lines }) => namesAround(textOf(name), lines)));
  if (!mention) return [];
  const names = (await runGit(workspace.source, ['ls-files', '-z'])).split('\0');
  return names
    .filter((name) => /^(?!tools\/).*(test|kunit).*\.c$/.test(name))
    .filter((name) => {
      const text = textOf(name);
      return text.includes('<kunit/') && mention.test(text);
    });
}

/** The options under which the tests of the changed headers are built. */
export async function optionsOfHeaderTests(plan: Plan): Promise<string[]> {
  return (await sourcesTestingHeaders(plan)).flatMap((name) => plan.makefiles.optionsOf(objectOf(name))?.flat() ?? []);
}

/**
 * The options of the KUnit tests that the plan's directories build or define, or that are among `others`.
 * They are modules where they can be: those run apart on every kernel, do not run a second time at boot, and cannot
 * keep the kernel from booting.
 */
export function kunitTestsOf(
  { directories, makefiles }: Pick<Plan, 'directories' | 'makefiles'>,
  others: readonly string[],
  definitions: Definitions,
): Values {
  const places = new Set(directories.flatMap(withTestDirectories));
  const built = new Set([...places].flatMap((each) => makefiles.listsIn(each).flatMap(({ options }) => options)));
  // lib/Kconfig.debug also defines the tests of other directories.
  const isDefinedThere = ({ file }: Definition): boolean => places.has(dirname(file)) && file !== 'lib/Kconfig.debug';
  const tests = [...definitions.byName.values()].flat().filter(isTest);
  return new Map(
    tests
      .filter((test) => built.has(test.name) || others.includes(test.name) || isDefinedThere(test))
      .map(({ name, isTristate }) => [name, isTristate ? 'm' : 'y']),
  );
}
