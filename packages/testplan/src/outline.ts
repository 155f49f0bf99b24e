import { compareText } from '@kernel-cov/core';
import type { DocumentedSubtest, DocumentedTest, TestPlan } from './plan.js';

/** A document before it is given any markup. Depth 0 is the title's own level, and 1 the first below it. */
export type Part =
  | { kind: 'heading'; depth: number; text: string }
  | { kind: 'name'; text: string }
  | { kind: 'fields'; fields: [name: string, value: string][] };

const byName = (a: [string, string], b: [string, string]): number => compareText(a[0], b[0]);

/** The fields in which a subtest differs from its test. */
export function ownFields(subtest: DocumentedSubtest, test: Pick<DocumentedTest, 'fields'>): [string, string][] {
  const { fields, listed } = subtest;
  const own: [string, string][] = [];
  const add = (value: string, name: string): unknown => test.fields.get(name) !== value && own.push([name, value]);
  fields.forEach((value, name) => listed?.has(name) || add(value, name));
  listed?.forEach(add);
  return own.sort(byName);
}

/** Subtests under headings, by the fields that the config nests. */
export function* nestedOutline({ title, fields, subtests }: TestPlan): Iterable<Part> {
  yield { kind: 'heading', depth: 0, text: title };
  const valuesOf = (subtest: DocumentedSubtest, isHeading: boolean): [string, string][] =>
    fields
      .filter((field) => field.isHeading === isHeading && subtest.fields.has(field.name))
      .map(({ name }) => [name, subtest.fields.get(name)!]);
  const entries = subtests.map((subtest) => {
    const [headings, rest] = [valuesOf(subtest, true), valuesOf(subtest, false)];
    // IGT's order, but with those under no heading first, where they cannot seem to be under another's.
    const key = `${Number(headings.length > 0)}${[...headings, ...rest].map(([name, value]) => `_${name}_${value}`).join('')}`;
    return { name: subtest.name, headings: headings.map(([name, value]) => `${name}: ${value}`.trimEnd()), rest, key };
  });

  let open: string[] = [];
  for (const { name, headings, rest } of entries.sort((a, b) => compareText(a.key, b.key))) {
    let same = 0;
    while (same < headings.length && headings[same] === open[same]) same++;
    // Only a heading ends a section, so one that returns to an outer level repeats its own.
    if (same === headings.length && same < open.length) same--;
    for (let depth = same; depth < headings.length; depth++)
      yield { kind: 'heading', depth: depth + 1, text: headings[depth] };
    open = headings;
    yield { kind: 'name', text: name };
    yield { kind: 'fields', fields: rest };
  }
}

/** Each test, then its subtests with the fields in which they differ. */
export function* perTestOutline({ title, tests }: TestPlan): Iterable<Part> {
  yield { kind: 'heading', depth: 0, text: title };
  for (const test of tests.filter(({ subtests }) => subtests.length > 0)) {
    yield { kind: 'heading', depth: 0, text: test.name };
    const fields: [string, string][] = [...test.fields, ['File', test.file]];
    yield { kind: 'fields', fields: fields.sort(byName) };
    for (const subtest of test.subtests) {
      yield { kind: 'heading', depth: 1, text: subtest.name };
      yield { kind: 'fields', fields: ownFields(subtest, test) };
    }
  }
}
