import { addToGroup, compareText } from '@kernel-cov/core';
import { findField, type TestPlan } from '@kernel-cov/testplan';

/** `--show-subtests`: the names, or with a field, the names under each of its values. */
export function subtestLines({ subtests, fields }: TestPlan, sortField: string | undefined): string[] {
  if (sortField === undefined) return subtests.map(({ name }) => name);
  const field = findField(fields, sortField).name;
  const groups = new Map<string, string[]>();
  for (const subtest of subtests) addToGroup(groups, subtest.fields.get(field) ?? '', subtest.name);
  return [...groups]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([value, names]) => [`${value || 'not defined'}:`, ...names.map((name) => `  ${name}`)]);
}
