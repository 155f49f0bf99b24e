import fc from 'fast-check';
import { expect, it } from 'vitest';
import { run } from '../../../../test/support/commands.js';
import { scratch } from '../../../../test/support/files.js';
import { needTools } from '../../../../test/support/needs.js';
import { composeDiffs, linesOf } from '../../src/diffs/file-change.js';
import { parseDiff } from '../../src/diffs/parse.js';

/** Some of these look like the lines of a diff's headers. */
const LINES = ['a', 'b', 'c', '', '-- x', '++ y', '@@ -1 +1 @@', '\\'];
const anyFile = fc.array(fc.constantFrom(...LINES), { minLength: 1, maxLength: 25, size: 'max' });

/** git's diff from each version of a file to the next, one after another. */
async function seriesOf(versions, contextLines) {
  const cwd = scratch(Object.fromEntries(versions.map((lines, index) => [`${index}/f`, `${lines.join('\n')}\n`])));
  let series = '';
  for (let next = 1; next < versions.length; next++) {
    const args = ['diff', '--no-index', '--no-prefix', `-U${contextLines}`, `${next - 1}/f`, `${next}/f`];
    series += (await run('git', args, { cwd })).stdout;
  }
  return series;
}

/** The first `length` lines of the new file, as the change says that they are. */
function applied(change, oldLines, length) {
  const added = new Set(change.blocks().flatMap((block) => [...linesOf(block.new)]));
  return [...linesOf({ start: 1, end: length + 1 })].map((line) =>
    added.has(line) ? change.knownLines('new').get(line) : oldLines[change.counterpart('new', line) - 1],
  );
}

it("any series of git's diffs maps the first file's lines to the last's", async (context) => {
  needTools(context, 'git');
  const anyVersions = fc.array(anyFile, { minLength: 2, maxLength: 4 });
  const property = fc.asyncProperty(anyVersions, fc.nat(3), async (versions, contextLines) => {
    const [change, ...others] = composeDiffs(parseDiff(await seriesOf(versions, contextLines), 'series'));
    expect(others).toEqual([]);
    fc.pre(change !== undefined);
    const [first, last] = [versions[0], versions.at(-1)];
    expect(applied(change, first, last.length)).toEqual(last);
    expect(change.counterpart('old', first.length + 1)).toBe(last.length + 1);
  });
  await fc.assert(property, { seed: 8, numRuns: 60 });
});
