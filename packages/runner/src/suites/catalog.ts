// Choosing from a suite that lists its tests, and puts them in groups.
import { addToGroup, CovError, listSome } from '@kernel-cov/core';
import type { Job } from '../results/jobs.js';
import type { Choice } from './choice.js';
import { readNameList } from './named-tests.js';

const MOST_NAMES_SHOWN = 10;

export interface CatalogEntry {
  name: string;
  groups: readonly string[];
  /** Further groups, which do not choose it, but which leave it out if they are excluded. */
  excludingGroups?: readonly string[];
  /** What its suite calls it, where `name` has more, to tell it from others. Filters match either. */
  sharedName?: string;
  /** What a test list may also call it, if that fits no other test. */
  aliases?: readonly string[];
}

export interface Catalog {
  root: string;
  tests: readonly CatalogEntry[];
  /** What the suite calls a group. */
  groupNoun: string;
  /** What runs when neither a list nor a group is given. Default: all. */
  defaultGroup?: string;
}

const someOf = (names: readonly string[]): string => listSome(names, MOST_NAMES_SHOWN);

const overlap = (some: readonly string[], others: readonly string[]): boolean =>
  some.some((group) => others.includes(group));

const allGroupsOf = ({ groups, excludingGroups = [] }: CatalogEntry): string[] => [...groups, ...excludingGroups];

/** A job for each test that the list, the groups and the filters all keep. A name that the root lacks is refused. */
export function chooseFromCatalog(catalog: Catalog, choice: Choice): Job[] {
  checkGroups(catalog, choice.groups, (test) => test.groups);
  checkGroups(catalog, choice.excludedGroups, allGroupsOf);
  const usesDefault = choice.groups.length === 0 && choice.testList === undefined;
  const groups = usesDefault && catalog.defaultGroup ? [catalog.defaultGroup] : choice.groups;
  const isInGroups = (test: CatalogEntry): boolean =>
    (groups.length === 0 || overlap(groups, test.groups)) && !overlap(choice.excludedGroups, allGroupsOf(test));
  const tests =
    choice.testList === undefined
      ? catalog.tests.filter(isInGroups)
      : listedTests(catalog, choice.testList, choice, isInGroups);
  return tests
    .filter(({ name, sharedName }) => choice.keeps(name, sharedName ?? name))
    .map(({ name }) => ({ binary: name, subtests: [] }));
}

function checkGroups(
  { root, tests, groupNoun }: Catalog,
  asked: readonly string[],
  groupsOf: (test: CatalogEntry) => readonly string[],
): void {
  const known = new Set(tests.flatMap(groupsOf));
  const unknown = asked.find((group) => !known.has(group));
  if (unknown === undefined) return;
  throw new CovError(`${root} has no tests in a ${groupNoun} "${unknown}"`, `Choose from ${someOf([...known])}.`);
}

function listedTests(
  { root, tests }: Catalog,
  list: string,
  choice: Choice,
  isInGroups: (test: CatalogEntry) => boolean,
): CatalogEntry[] {
  const testsByName = new Map<string, CatalogEntry[]>();
  for (const test of tests)
    for (const name of new Set([test.name, ...(test.aliases ?? [])])) addToGroup(testsByName, name, test);

  const names = readNameList(list);
  const unknown = names.filter((name) => !testsByName.has(name) && choice.keeps(name));
  if (unknown.length > 0)
    throw new CovError(
      `${list} names tests that ${root} does not have: ${someOf(unknown)}`,
      'Correct the list, or leave them out with -x. -L prints the names.',
    );
  return names.flatMap((name) => {
    const matches = (testsByName.get(name) ?? []).filter(isInGroups);
    if (matches.length <= 1) return matches;
    throw new CovError(
      `${list}: "${name}" is the name of several tests`,
      `Write one of ${someOf(matches.map((test) => test.name))}, or add --group.`,
    );
  });
}
