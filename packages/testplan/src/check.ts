import { basename, join } from 'node:path';
import { CovError, isFile, readText, splitLines } from '@kernel-cov/core';
import { NameIndex } from './name-index.js';
import type { TestPlan } from './plan.js';
import { withoutDynamic } from './test-names.js';

export interface TestListCheck {
  /** Subtests that were built but are not documented. They fail the check. */
  undocumented: string[];
  /** Subtests that are documented but were not built. They fail the check. */
  unbuilt: string[];
  /** Mandatory fields that are absent. They do not fail the check. */
  missingFields: { name: string; field: string }[];
  /** Binaries that were built without a list. */
  missingLists: string[];
}

/** Compares a plan with the `tests/BINARY.testlist` files of a build. Binaries that were not built are left out. */
export function checkTestPlan(plan: TestPlan, buildDirectory: string): TestListCheck {
  const inBuild = (name: string): string => join(buildDirectory, 'tests', name);
  const binaries = new Set(
    plan.sources.map((source) => basename(source).replace(/\.c$/, '')).filter((binary) => isFile(inBuild(binary))),
  );
  // With nothing to compare, the check could not fail.
  if (binaries.size === 0)
    throw new CovError(
      `${inBuild('')} has none of the plan's binaries`,
      'Build them, or name the build with --igt-build-path.',
    );
  const lists = [...binaries].map((binary) => `${binary}.testlist`);
  const built = new Set(
    lists
      .map(inBuild)
      .filter(isFile)
      .flatMap((list) => splitLines(readText(list)).map((line) => line.trim()))
      .filter(Boolean),
  );

  const documented = new Set(
    plan.subtests
      .map(({ name }) => withoutDynamic(name))
      .filter((name) => name.startsWith('igt@') && binaries.has(name.split('@')[1])),
  );
  const index = new NameIndex<string>();
  for (const name of documented) index.add(name, name);
  const documentedAndBuilt = new Set([...built].flatMap((name) => index.find(name)));
  const mandatory = plan.fields.filter((field) => field.mandatory);
  return {
    undocumented: [...built].filter((name) => !documented.has(name) && !index.has(name)).sort(),
    unbuilt: [...documented].filter((name) => !documentedAndBuilt.has(name)).sort(),
    missingFields: plan.subtests.flatMap(({ name, fields }) =>
      mandatory
        .filter((field) => !fields.has(field.name))
        .map((field) => ({ name: withoutDynamic(name), field: field.name })),
    ),
    missingLists: lists.filter((list) => !isFile(inBuild(list))),
  };
}

export const hasPassed = ({ undocumented, unbuilt }: TestListCheck): boolean =>
  undocumented.length + unbuilt.length === 0;

/** The messages are worded as IGT's are, because its users search their build logs for them. */
export function checkLines(plan: TestPlan, check: TestListCheck): string[] {
  return [
    ...(plan.filteredOut ? ['NOTE: test checks are affected by filters'] : []),
    ...check.missingFields.map(({ name, field }) => `Warning: ${name} ${field} documentation is missing`),
    ...check.missingLists.map((list) => `${list}: Testlist file not found.`),
    ...check.undocumented.map((name) => `ERROR: Missing documentation for ${name}`),
    ...check.unbuilt.map((name) => `ERROR: Unneeded documentation for ${name}`),
    ...(hasPassed(check) ? [] : ['Please refer: docs/test_documentation.md for more details']),
  ];
}
