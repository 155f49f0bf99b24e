import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { run } from '../../../../test/support/commands.js';
import { scratch } from '../../../../test/support/files.js';
import { mutationsOf } from '../../../../test/support/mutate.js';
import { needTools } from '../../../../test/support/needs.js';
import { history, numbered, readOrRefuse, readPath, readText, WHOLE, wholeBut } from './support.js';

describe('a damaged diff is refused, with its file and line', () => {
  it.for([
    ['cut after a header', (diff) => diff.slice(0, diff.indexOf('@@'))],
    ["cut after the last file's first line", (diff) => diff.slice(0, diff.lastIndexOf('index '))],
    ['cut inside a hunk', (diff) => diff.slice(0, diff.indexOf('+\tother'))],
    ['double-spaced', (diff) => diff.replaceAll('\n', '\n\n')],
    ['with no-break spaces', (diff) => diff.replaceAll('@@ -', '@@\u00a0-')],
    ['wrapped', (diff) => diff.replace('and so on, ', 'and so on,\n')],
    ['without the space before context', (diff) => diff.replace(/^ /gm, '')],
    ['with counts too low', (diff) => diff.replace('-7,7 +7,7', '-7,3 +7,3')],
    ['with counts too high', (diff) => diff.replace('-17,7 +18,7', '-17,9 +18,9')],
    ['with a line added by hand', (diff) => `${diff}+\tmore();\n`],
    ['without its first hunk', (diff) => diff.replace(/^@@ [^]*?^@@ /m, '@@ ')],
    ['without the first header', (diff) => diff.slice(diff.indexOf('@@'))],
    ['starting inside a hunk', (diff) => diff.slice(diff.indexOf('+\tlate'))],
    ['with its last file quoted', (diff) => diff.replace(/^diff.*b\.c[^]*/m, (file) => file.replace(/^/gm, '> '))],
  ])('%s', async ([, damage], context) => {
    const { diff } = await history(context);
    await expect(readText(damage(diff))).rejects.toThrow(/input:\d+: /);
  });

  it.for(['--word-diff', '--word-diff=porcelain', '--color-words'])('git diff %s', async (flag, context) => {
    const { git } = await history(context);
    await expect(readText(await git('diff', flag, 'base'))).rejects.toThrow(/input:\d+: /);
  });

  it.for([
    ['-c', /context diff/],
    ['--normal', /default format/],
  ])('diff %s, even after a unified diff', async ([flag, message], context) => {
    needTools(context, 'diff');
    const { diff } = await history(context);
    const cwd = scratch({ old: numbered('c'), new: numbered('d') });
    const other = (await run('diff', [flag, 'old', 'new'], { cwd })).stdout;
    await expect(readText(`${diff}\nNext:\n\n${other}`)).rejects.toThrow(message);
  });

  it('a diffstat that names a file which has no diff', async (context) => {
    const { mails } = await history(context);
    const [last] = await mails('-1');
    await expect(readText(last.slice(0, last.lastIndexOf('diff --git')))).rejects.toThrow(/diffstat.*drivers\/b\.c/);
  });

  it('a patch that is given twice', async (context) => {
    const { diff } = await history(context);
    await expect(readText(diff + diff)).rejects.toThrow(/drivers\/a\.c do not follow one from another/);
  });
});

it('a directory without a series names the files that were not read', async (context) => {
  const { diff } = await history(context);
  expect(await readPath(scratch({ 'net.patch': diff, 'fix-errno': diff }))).toEqual(wholeBut(/did not read fix-errno/));
});

describe('whatever the damage', () => {
  const places = ({ added }) => added.map((line) => line.split(':', 2).join(':'));

  it('a series that is cut, or loses, repeats or wraps a line, is refused, warned of or gives the same lines', async (context) => {
    const mailbox = await (await history(context)).git('format-patch', '--stdout', 'base');
    const lines = mailbox.split(/^/m);
    const damages = [
      (at, column) => [...lines.slice(0, at), lines[at].slice(0, column)],
      (at) => lines.toSpliced(at, 1),
      (at) => lines.toSpliced(at, 0, lines[at]),
      (at, column) => lines.with(at, `${lines[at].slice(0, column)}\n${lines[at].slice(column)}`),
    ];
    const damaged = fc
      .tuple(fc.constantFrom(...damages), fc.nat(lines.length - 1), fc.integer({ min: 1, max: 40 }))
      .map(([damage, at, column]) => damage(at, column).join(''));
    const property = fc.asyncProperty(damaged, async (text) => {
      const result = await readOrRefuse(text);
      if (result?.warnings.length === 0) expect(places(result)).toEqual(places(WHOLE));
    });
    await fc.assert(property, { seed: 12, numRuns: 600 });
  });

  it('mutated MIME gives a result or one of our own errors', async (context) => {
    const mailbox = await (await history(context)).git('format-patch', '--stdout', '--attach=part', 'base');
    await fc.assert(
      fc.asyncProperty(mutationsOf(Buffer.from(mailbox)), (bytes) => readOrRefuse(bytes).then(() => true)),
      {
        seed: 13,
        numRuns: 300,
      },
    );
  });
});
