import { batched, writeOutput } from '@kernel-cov/core';
import type { TestPlan } from '../plan.js';
import { htmlDocument, markdownDocument } from './markup.js';
import { ownFields, type Part, partsByField, partsByTest } from './parts.js';
import { rstDocument } from './rst.js';

export interface TestPlanOutput {
  /** `-` is standard output. */
  output: string;
  format: 'rst' | 'markdown' | 'html' | 'json';
  /** By test, instead of by the nested fields. */
  perTest?: boolean;
}

/** IGT's JSON: each test's fields, and inside it each subtest's that differ. */
function jsonDocument({ tests }: TestPlan): string[] {
  // A source with several TEST comments is still one binary. It gets the fields of the last comment.
  const lastCommentOf = new Map(tests.map((test) => [test.name, test]));
  const entries = new Map(
    [...lastCommentOf].map(([name, { file, fields }]) => [name, new Map<string, unknown>([['File', file], ...fields])]),
  );
  for (const { name, subtests } of tests) {
    for (const subtest of subtests)
      entries.get(name)!.set(subtest.name, Object.fromEntries(ownFields(subtest, lastCommentOf.get(name)!)));
  }
  const document = Object.fromEntries([...entries].map(([name, entry]) => [name, Object.fromEntries(entry)]));
  return [`${JSON.stringify(document, null, 4)}\n`];
}

const WRITERS: Record<TestPlanOutput['format'], (parts: Iterable<Part>, plan: TestPlan) => Iterable<string>> = {
  rst: rstDocument,
  markdown: markdownDocument,
  html: (parts, plan) => htmlDocument(parts, plan.title),
  json: (_, plan) => jsonDocument(plan),
};

export function writeTestPlan(plan: TestPlan, { output, format, perTest }: TestPlanOutput): Promise<void> {
  const parts = perTest ? partsByTest(plan) : partsByField(plan);
  return writeOutput(output, batched(WRITERS[format](parts, plan)));
}
