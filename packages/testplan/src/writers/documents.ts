import { batched, writeOutput } from '@kernel-cov/core';
import { nestedOutline, ownFields, type Part, perTestOutline } from '../outline.js';
import type { TestPlan } from '../plan.js';
import { htmlDocument, markdownDocument } from './markup.js';
import { rst } from './rst.js';

export interface TestPlanOutput {
  /** `-` is standard output. */
  output: string;
  format: 'rst' | 'markdown' | 'html' | 'json';
  /** By test, instead of by the nested fields. */
  perTest?: boolean;
}

/** IGT's JSON: each test's fields, and inside it each subtest's that differ. */
function json({ tests }: TestPlan): string[] {
  // A source with several TEST comments is one binary, and the last one's fields stand for it.
  const lastOf = new Map(tests.map((test) => [test.name, test]));
  const entries = new Map(
    [...lastOf].map(([name, { file, fields }]) => [name, new Map<string, unknown>([['File', file], ...fields])]),
  );
  for (const { name, subtests } of tests) {
    for (const subtest of subtests)
      entries.get(name)!.set(subtest.name, Object.fromEntries(ownFields(subtest, lastOf.get(name)!)));
  }
  return [
    `${JSON.stringify(Object.fromEntries([...entries].map(([name, entry]) => [name, Object.fromEntries(entry)])), null, 4)}\n`,
  ];
}

const WRITERS: Record<TestPlanOutput['format'], (outline: Iterable<Part>, plan: TestPlan) => Iterable<string>> = {
  rst,
  markdown: markdownDocument,
  html: (outline, plan) => htmlDocument(outline, plan.title),
  json: (_, plan) => json(plan),
};

export function writeTestPlan(plan: TestPlan, { output, format, perTest }: TestPlanOutput): Promise<void> {
  return writeOutput(output, batched(WRITERS[format]((perTest ? perTestOutline : nestedOutline)(plan), plan)));
}
