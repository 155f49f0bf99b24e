import { CovError } from '@kernel-cov/core';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { mutationsOf } from '../../../../test/support/mutate.js';
import { composeDiffs } from '../../src/diffs/file-change.js';
import { parseDiff } from '../../src/diffs/parse.js';

it('a mutated diff gives a result or one of our own errors', () => {
  const diff =
    'From 1234567 Mon\n\ndiff --git a/x "b/y\\303"\nrename from x\nrename to "y\\303"\n--- a/x\n+++ "b/y\\303"\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n@@ -9 +9,0 @@\n-d\n--- /dev/null\n+++ b/z\n@@ -0,0 +1 @@\n+e\n';
  const property = fc.property(mutationsOf(Buffer.from(diff)), (bytes) => {
    try {
      for (const change of composeDiffs(parseDiff(bytes.toString(), 'diff'))) change.blocks();
    } catch (error) {
      expect(error).toBeInstanceOf(CovError);
    }
  });
  fc.assert(property, { seed: 9, numRuns: 3000 });
});
