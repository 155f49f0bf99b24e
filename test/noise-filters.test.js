// --ignore-debug-branches, --exclude-line and --ignore-test-code.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectSoundPages, open } from './support/browser.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { read, readJson, scratch, writeFiles } from './support/files.js';
import { pointsOf, section } from './support/tracefiles.js';

const SOURCE = `int spin(int speed)
{
\tif (WARN_ON(speed < 0))
\t\treturn -1;
\tpr_debug("%s\\n",
\t\t speed ? "on" : "off");
\tFAN_CHECK(speed);
\treturn speed;
}
void stop(void) { BUG_ON(busy); }
`;
const FAN = {
  lines: { 1: 1, 3: 1, 4: 0, 5: 1, 6: 1, 7: 1, 8: 1, 10: 0 },
  functions: { spin: [1, 1], stop: [10, 0] },
  branches: { 3: [0, 1], 5: [0, 1], 6: [1, 0], 7: [0, 1], 10: ['-', '-'] },
};
const INPUT = ['in.info', '-k', 'linux'];

const tree = () =>
  scratch({
    'linux/drivers/fan.c': SOURCE,
    'linux/drivers/fan_kunit.c': 'check();\n',
    'in.info': section('/k/drivers/fan.c', FAN) + section('/k/drivers/fan_kunit.c', { lines: { 1: 1 } }),
  });

/** The points that these flags take out. */
async function droppedBy(...flags) {
  const cwd = tree();
  const pointsWith = async (args) => {
    const { stdout } = await succeed('cov-info', [...INPUT, '--format', 'lcov', ...args], { cwd });
    return Object.keys(pointsOf(stdout, (path) => path.split('/').at(-1)));
  };
  const kept = await pointsWith(flags);
  return (await pointsWith([])).filter((point) => !kept.includes(point));
}
const branchesOn = (...lines) => lines.flatMap((line) => [`fan.c branch ${line}.0`, `fan.c branch ${line}.1`]);

it('--ignore-debug-branches drops the branches of logging, and no line', async () => {
  expect(await droppedBy('--ignore-debug-branches')).toEqual(branchesOn(5, 6));
});

it('--debug-macro adds to the known macros', async () => {
  expect(await droppedBy('--debug-macro', 'FAN_*')).toEqual(branchesOn(5, 6, 7));
});

it('--exclude-line drops a line with its branches, and the function that starts on it', async () => {
  expect(await droppedBy('--exclude-line', 'CHECK', '--exclude-line', '^int spin')).toEqual([
    'fan.c start of spin',
    'fan.c function spin',
    ...branchesOn(7),
    'fan.c line 1',
    'fan.c line 7',
  ]);
});

it('--ignore-test-code drops whole files', async () => {
  expect(await droppedBy('--ignore-test-code')).toEqual(['fan_kunit.c line 1']);
});

it.each([
  [['--exclude-line', '('], /--exclude-line: "\(" is not a valid regular expression/],
  [['--debug-macro', 'A,B'], /'A,B' is not the name of a macro/],
])('%j is refused', (flags, message) =>
  expectRefusal(run('cov-info', [...INPUT, '--stat', ...flags], { cwd: tree() }), message, 2),
);

it.each([['--ignore-debug-branches'], ['--exclude-line', 'x']])(
  '%s needs the sources of the files that are kept',
  async (...flags) => {
    const cwd = tree();
    rmSync(join(cwd, 'linux/drivers/fan.c'));
    await expectRefusal(run('cov-info', [...INPUT, '--stat', ...flags], { cwd }), /needs the source of .*fan\.c/);
    await succeed('cov-info', [...INPUT, '--stat', '--exclude', 'fan.c', ...flags], { cwd });
  },
);

it('the report says how much each filter dropped, and a source page where', async (context) => {
  const cwd = tree();
  const flags = ['--ignore-debug-branches', '--ignore-test-code', '--exclude-line', 'pr_debug'];
  await succeed('cov-report', ['-r', ...INPUT, '-o', 'html', ...flags], { cwd });
  expect(readJson(cwd, 'html/summary.json').dropped).toEqual([
    { by: 'test code', files: 1, lines: 1, functions: 0, branches: 0 },
    { by: 'excluded lines', files: 0, lines: 1, functions: 0, branches: 2 },
    { by: 'debug branches', files: 0, lines: 0, functions: 0, branches: 2 },
  ]);
  const pages = [join(cwd, 'html/index.html'), join(cwd, 'html/source/drivers/fan.c.html')];
  const phrases = [
    '1 file of test code, with 1 line',
    '1 line and 2 branches by --exclude-line',
    '2 branches of logging and assertions',
  ];
  expect(await (await open(context, pages[0])).innerText('.facts')).toContain(phrases.join('\n'));
  const page = await open(context, pages[1]);
  expect(await page.innerText('footer')).toContain(phrases.join('; '));
  expect(await page.innerText('.legend')).toContain('(1 line and 4 branches)');
  const signsOf = (line) => page.locator(`#L${line} :is(var, samp)`).allInnerTexts();
  expect(await Promise.all([3, 5, 6].map(signsOf))).toEqual([
    ['1', '-+'],
    ['⊘', '⊘'],
    ['1', '⊘'],
  ]);
  await expectSoundPages(context, pages);
});

it.each([
  ['both nights', ['--exclude-line', 'CHECK', '--ignore-debug-branches']],
  ['only the second night', []],
])('with filters on %s, a site sees no change in code that only moved', async (_, firstFlags) => {
  const cwd = tree();
  const publish = (date, flags) =>
    succeed('cov-publish', ['-r', ...INPUT, '--site', 'site', '--date', date, ...flags], { cwd });
  await publish('2026-03-01', firstFlags);
  const moved = (points) =>
    Object.fromEntries(Object.entries(points).map(([line, count]) => [Number(line) + 1, count]));
  const functions = { spin: [2, 1], stop: [11, 0] };
  writeFiles(cwd, {
    'linux/drivers/fan.c': `\n${SOURCE}`,
    'in.info':
      section('/k/drivers/fan.c', { lines: moved(FAN.lines), branches: moved(FAN.branches), functions }) +
      section('/k/drivers/fan_kunit.c', { lines: { 1: 1 } }),
  });
  await publish('2026-03-02', ['--exclude-line', 'CHECK', '--ignore-debug-branches']);
  const { change } = readJson(cwd, 'site/branches/main/runs/2026-03-02-2/run.json');
  expect(change).toMatchObject({ drop: 0, lost: { lines: 0 }, gained: { lines: 0 } });
  expect(read(cwd, 'site/branches/main/runs/2026-03-02-2/changes.html')).toContain('1 / 4 → 1 / 4');
});

it('--exclude-line hides no loss against a baseline whose code has moved', async () => {
  const cwd = tree();
  // Line 7 of the baseline is the last return, and the line to exclude has now moved there.
  const before = { lines: { 2: 1, 3: 0, 4: 1, 5: 1, 6: 1, 7: 1 }, functions: { spin: [1, 1] } };
  const now = { lines: { 3: 1, 4: 0, 5: 1, 6: 1, 7: 1, 8: 0 }, functions: { spin: [2, 1] } };
  writeFiles(cwd, { 'old.info': section('/k/drivers/fan.c', before), 'in.info': section('/k/drivers/fan.c', now) });
  const flags = ['--baseline', 'old.info', '--exclude-line', 'CHECK', '--json'];
  const { baseline } = JSON.parse((await succeed('cov-info', [...INPUT, ...flags], { cwd })).stdout);
  expect(baseline).toMatchObject({
    before: { lines: { hit: 4, total: 5 } },
    lost: { files: [{ lines: [8] }] },
    gained: { lines: 0 },
  });
});

it("a baseline's header that is gone has no branches under --ignore-branches-on-headers and a filter of lines", async () => {
  const cwd = tree();
  const header = section('/k/drivers/gone.h', { lines: { 1: 1 }, branches: { 1: [1, 0] } });
  writeFiles(cwd, { 'old.info': read(cwd, 'in.info') + header });
  const flags = ['--baseline', 'old.info', '--exclude-line', 'CHECK', '--ignore-branches-on-headers', '--json'];
  const { baseline } = JSON.parse((await succeed('cov-info', [...INPUT, ...flags], { cwd })).stdout);
  expect(baseline.before.branches).toEqual(baseline.after.branches);
});

it('a changed line that --exclude-line matches is not judged', async () => {
  const cwd = scratch({
    'linux/a.c': 'void f(void)\n{\n\tg();\n\tBUG();\n}\n',
    'a.info': 'SF:a.c\nFN:1,f\nFNDA:1,f\nDA:1,1\nDA:3,1\nDA:4,0\nend_of_record\n',
    'a.diff': '--- a/a.c\n+++ b/a.c\n@@ -2,2 +2,4 @@\n {\n+\tg();\n+\tBUG();\n }\n',
  });
  const flags = ['-k', 'linux', '--patch', 'a.diff', '--exclude-line', 'BUG', '--fail-under-patch', '100'];
  expect((await succeed('cov-info', ['a.info', ...flags], { cwd })).stdout).toContain(
    'a.c:4: not instrumented: excluded',
  );
});
