import { compareText } from '@kernel-cov/core';
import type { DocumentedSubtest, DocumentedTest, TestPlan } from '../plan.js';

type NameAndValue = [name: string, value: string];

/** A piece of a document, independent of its format. A heading of depth 0 is at the level of the title. */
export type Part =
  | { kind: 'heading'; depth: number; text: string }
  | { kind: 'name'; text: string }
  | { kind: 'fields'; fields: NameAndValue[] };

const byName = (a: NameAndValue, b: NameAndValue): number => compareText(a[0], b[0]);

/** The fields in which a subtest differs from its test. */
export function ownFields(subtest: DocumentedSubtest, test: Pick<DocumentedTest, 'fields'>): NameAndValue[] {
  const { fields, ownFieldsAfterLists } = subtest;
  const own: NameAndValue[] = [];
  const addIfDifferent = (value: string, name: string): void => {
    if (test.fields.get(name) !== value) own.push([name, value]);
  };
  fields.forEach((value, name) => {
    if (!ownFieldsAfterLists?.has(name)) addIfDifferent(value, name);
  });
  ownFieldsAfterLists?.forEach(addIfDifferent);
  return own.sort(byName);
}

/** IGT's order, except that subtests without a heading come first: later, they would seem to be under another's. */
function sortKeyOf(headings: NameAndValue[], others: NameAndValue[]): string {
  const group = headings.length === 0 ? '0' : '1';
  return group + [...headings, ...others].map(([name, value]) => `_${name}_${value}`).join('');
}

/** The index of the first of a subtest's headings that must be written, after a subtest with the `previous` ones. */
function firstHeadingToWrite(headings: string[], previous: string[]): number {
  let shared = 0;
  while (shared < headings.length && headings[shared] === previous[shared]) shared++;
  // Only a heading ends a section, so a subtest that returns to an outer section repeats that section's heading.
  const returnsToOuterSection = shared === headings.length && shared < previous.length;
  return returnsToOuterSection ? shared - 1 : shared;
}

/** Subtests under headings, by the fields that the config nests. */
export function* partsByField({ title, fields, subtests }: TestPlan): Iterable<Part> {
  yield { kind: 'heading', depth: 0, text: title };
  const headingFields = fields.filter((field) => field.isHeading);
  const otherFields = fields.filter((field) => !field.isHeading);
  const valuesOf = (subtest: DocumentedSubtest, wanted: TestPlan['fields']): NameAndValue[] =>
    wanted.filter(({ name }) => subtest.fields.has(name)).map(({ name }) => [name, subtest.fields.get(name)!]);
  const entries = subtests.map((subtest) => {
    const headings = valuesOf(subtest, headingFields);
    const others = valuesOf(subtest, otherFields);
    return {
      name: subtest.name,
      headings: headings.map(([name, value]) => `${name}: ${value}`.trimEnd()),
      others,
      sortKey: sortKeyOf(headings, others),
    };
  });
  entries.sort((a, b) => compareText(a.sortKey, b.sortKey));

  let previous: string[] = [];
  for (const { name, headings, others } of entries) {
    for (let index = firstHeadingToWrite(headings, previous); index < headings.length; index++)
      yield { kind: 'heading', depth: index + 1, text: headings[index] };
    previous = headings;
    yield { kind: 'name', text: name };
    yield { kind: 'fields', fields: others };
  }
}

/** Each test, then its subtests with the fields in which they differ. */
export function* partsByTest({ title, tests }: TestPlan): Iterable<Part> {
  yield { kind: 'heading', depth: 0, text: title };
  for (const test of tests.filter(({ subtests }) => subtests.length > 0)) {
    yield { kind: 'heading', depth: 0, text: test.name };
    const fields: NameAndValue[] = [...test.fields, ['File', test.file]];
    yield { kind: 'fields', fields: fields.sort(byName) };
    for (const subtest of test.subtests) {
      yield { kind: 'heading', depth: 1, text: subtest.name };
      yield { kind: 'fields', fields: ownFields(subtest, test) };
    }
  }
}
