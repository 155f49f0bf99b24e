import { CovError } from '@kernel-cov/gather';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { run } from '../../../test/support/commands.js';
import { scratch } from '../../../test/support/files.js';
import { mutationsOf } from '../../../test/support/mutate.js';
import { needTools } from '../../../test/support/needs.js';
import { composeDiffs, linesOf } from '../src/diffs/file-change.js';
import { parseDiff } from '../src/diffs/parse.js';

it("any series of git's diffs maps the first file's lines to the last's", async (context) => {
  needTools(context, 'git');
  const version = fc.array(fc.constantFrom('a', 'b', 'c', '', '-- x', '++ y', '@@ -1 +1 @@', '\\'), {
    minLength: 1,
    maxLength: 25,
    size: 'max',
  });
  const property = fc.asyncProperty(
    fc.array(version, { minLength: 2, maxLength: 4 }),
    fc.nat(3),
    async (versions, width) => {
      const cwd = scratch(Object.fromEntries(versions.map((lines, index) => [`${index}/f`, `${lines.join('\n')}\n`])));
      let series = '';
      for (let next = 1; next < versions.length; next++) {
        series += (
          await run('git', ['diff', '--no-index', '--no-prefix', `-U${width}`, `${next - 1}/f`, `${next}/f`], { cwd })
        ).stdout;
      }
      const [first, last] = [versions[0], versions.at(-1)];
      const [change, ...others] = composeDiffs(parseDiff(series, 'series'));
      expect(others).toEqual([]);
      fc.pre(change !== undefined);
      const added = new Set(change.blocks().flatMap((block) => [...linesOf(block.new)]));
      const rebuilt = last.map((_, index) =>
        added.has(index + 1)
          ? change.knownLines('new').get(index + 1)
          : first[change.counterpart('new', index + 1) - 1],
      );
      expect(rebuilt).toEqual(last);
      expect(change.counterpart('old', first.length + 1)).toBe(last.length + 1);
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 60 });
});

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
