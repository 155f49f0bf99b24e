import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readCoverage, testsFor } from '../dist/index.js';
import { expectAccessible, open } from './support/browser.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { filesIn, read, readJson, scratch, writeFiles } from './support/files.js';
import { section } from './support/tracefiles.js';

const SOURCE = [
  'void wait(int late)',
  '{',
  '\tpoll();',
  '\ttick();',
  '\tsend();',
  '\twork();',
  '\trest();',
  '\tif (late)',
  '\t\treturn;',
  '\tleave();',
  '}',
];
const LINE = { poll: 3, tick: 4, send: 5, work: 6, rest: 7, return: 9 };
const TREE = { 'linux/lib/a.c': `${SOURCE.join('\n')}\n` };

/** A capture in which the function was called `poll` times, and returned early `early` times. */
function capture({ poll = 10, tick = 1, send = 4, work = 0, rest = 0, early = 3 }) {
  const lines = { 1: poll, 3: poll, 4: tick, 5: send, 6: work, 7: rest, 8: poll, 10: poll - early };
  return section('lib/a.c', { lines, functions: { wait: [1, poll] }, branches: { 8: [early, poll - early] } });
}

const EMPTY_JOBS = {
  short: { seconds: 0, poll: 8 },
  shorter: { seconds: 0, poll: 10 },
  idle: { seconds: 3, tick: 31 },
};

/** The files of a results directory as cov-run leaves it. */
function resultsOf(directory, tests, emptyJobs = EMPTY_JOBS) {
  const jobs = Object.entries(tests);
  const empty = Object.entries(emptyJobs);
  const files = [
    ['metadata.txt', 'enable_code_coverage : 1\ncov_results_per_test : 1\nkernel_cov_format : 2\nsuite : plain\n'],
    ['joblist.txt', jobs.map(([name]) => `${name}\n`).join('')],
    ...jobs.flatMap(([name, { seconds = 1, status = 0, ...counts }], index) => [
      [`code_cov/${name}.info`, capture(counts)],
      [`${index}/journal.txt`, `exit:${status} (${seconds}s)\n`],
    ]),
    ...empty.map(([name, counts]) => [`background/${name}.info`, capture(counts)]),
    ...(empty.length > 0
      ? [['background/times.txt', empty.map(([name, { seconds }]) => `${name} ${seconds}\n`).join('')]]
      : []),
  ];
  return Object.fromEntries(files.map(([name, text]) => [join(directory, name), text]));
}

const TESTS = {
  almost: { poll: 32 },
  polls: { poll: 33, early: 10 },
  slow: { seconds: 30, tick: 500 },
  ticks: { tick: 500, work: 1 },
};
const bench = (tests = TESTS, emptyJobs) => scratch({ ...TREE, ...resultsOf('results', tests, emptyJobs) });
const ask = (cwd, ...args) => succeed('cov-info', ['-k', 'linux', ...args], { cwd });
const askJson = async (cwd, ...args) => JSON.parse((await ask(cwd, ...args, '--json')).stdout);
const at = (word) => `a.c:${LINE[word]}`;
const DIFF = `--- /dev/null\n+++ b/lib/a.c\n@@ -0,0 +1,11 @@\n${SOURCE.map((line) => `+${line}\n`).join('')}`;

describe('--tests-for', () => {
  it.for([
    ['more than three times the highest empty job, and 2', at('poll'), ['polls']],
    ['the same for a function', 'wait', ['polls']],
    ['an allowance for what grows with time', at('tick'), ['ticks']],
    ['the same for a line without a count', at('return'), ['polls']],
    ['no test, where none is clearly higher', at('send'), []],
  ])('on background asks for %s', async ([, target, tests]) => {
    expect(await askJson(bench(), 'results', '--tests-for', target)).toMatchObject({ tests, background: true });
  });

  it('asks for only twice as much, and 2, where the empty jobs agree', async () => {
    const cwd = bench({ ten: { send: 10 }, eleven: { send: 11 } });
    expect((await askJson(cwd, 'results', '--tests-for', at('send'))).tests).toEqual(['eleven']);
  });

  it('takes one hit for enough where no empty job has any', async () => {
    const answer = await askJson(bench(), 'results', '--tests-for', at('work'));
    expect([answer.tests, answer.background]).toEqual([['ticks'], undefined]);
  });

  it('does not say of background that no test reaches it', async () => {
    const cwd = bench();
    const { stdout, stderr } = await ask(cwd, 'results', '--tests-for', at('send'));
    expect([stdout, stderr]).toEqual(['', expect.stringMatching(/^cov-info: a.c:5 is background: it runs even in/)]);
    const warnings = [];
    const measurement = await readCoverage({ inputs: [join(cwd, 'results/code_cov')] });
    expect(testsFor(measurement, at('send'), { onWarning: (text) => warnings.push(text) })).toEqual([]);
    expect(warnings).toEqual([expect.stringContaining('is background')]);
  });

  it('follows the background through a filter', async () => {
    const other = section('lib/0.c', { lines: { 1: 1, 2: 1 } });
    const cwd = writeFiles(bench(), { 'results/code_cov/slow.info': other + capture({}) });
    const answer = await askJson(cwd, 'results', '--include', 'lib/a.c', '--tests-for', at('poll'));
    expect(answer).toMatchObject({ tests: ['polls'], background: true });
  });

  it("compares each capture with its own shard's empty jobs", async () => {
    const cwd = scratch({
      ...TREE,
      ...resultsOf('night/1', { quiet: { poll: 40 }, both: { poll: 20 } }),
      ...resultsOf('night/2', { loud: { poll: 100 }, both: { poll: 100 } }, { empty: { seconds: 0, poll: 100 } }),
      ...resultsOf('night/3', { bare: { poll: 2 } }, {}),
    });
    expect((await askJson(cwd, 'night', '--tests-for', 'wait')).tests).toEqual(['bare', 'quiet']);
  });
});

describe('totals and tracefiles', () => {
  it('are the same with and without background, even where only an empty job hit a line', async () => {
    const outputs = [{ busy: { seconds: 0, rest: 5 } }, {}].map(async (emptyJobs) => {
      const cwd = bench(TESTS, emptyJobs);
      await ask(cwd, 'results', '--unique', '--by-test', '-o', 'all.info');
      return [read(cwd, 'all.info').replaceAll(cwd, ''), (await askJson(cwd, 'results')).totals];
    });
    const [measured, bare] = await Promise.all(outputs);
    expect(measured).toEqual(bare);
  });

  it('by test come with a warning, and give the same answers with --background', async () => {
    const cwd = bench();
    const { stderr } = await ask(cwd, 'results', '--by-test', '-o', 'all.info');
    expect(stderr).toMatch(/no background.*add --background .*results\/background/);
    const answer = await askJson(cwd, 'all.info', '--background', 'results/background', '--tests-for', 'wait');
    expect(answer).toMatchObject({ tests: ['polls'], background: true });
  });
});

describe('a background that cannot be used', () => {
  it.for([
    ['missing.info', /missing.info/],
    ['other.info', /other.info has none of the source files/],
  ])('is refused if it is named: %s', ([name, message]) => {
    const cwd = writeFiles(bench(), { 'other.info': section('lib/other.c', { lines: { 1: 1 } }) });
    return expectRefusal(run('cov-info', ['results', '--background', name, '--unique'], { cwd }), message);
  });

  it('is warned of if it was found, in part or in whole', async () => {
    const cwd = writeFiles(bench(), { 'results/background/bad.tar.gz': '' });
    expect((await ask(cwd, 'results', '--unique')).stderr).toMatch(/the background lacks .*bad.tar.gz/);
    const bare = writeFiles(bench(TESTS, {}), { 'results/background/bad.tar.gz': '' });
    expect((await ask(bare, 'results', '--unique')).stderr).toMatch(/the background is left out.*bad.tar.gz/);
    await expectRefusal(run('cov-info', ['results', '--unique', '--strict'], { cwd: bare }), /bad.tar.gz/);
  });
});

it('--unique gives a test the background lines that it alone runs clearly more often', async () => {
  const { unique } = await askJson(bench(), 'results', '--unique');
  const lines = Object.fromEntries(unique.map(({ test, files }) => [test, files[0]?.lines]));
  expect(lines).toEqual({ almost: [10], polls: [1, 3, 8], slow: undefined, ticks: [4, 6] });
});

describe('--select', () => {
  it('picks no test for background, and does not count it as unreached', async () => {
    expect(await askJson(bench({ idle: {}, works: { work: 1, seconds: 9 } }), 'results', '--select')).toMatchObject({
      tests: ['works'],
      lines: 1,
      backgroundLines: 6,
      unreachedLines: 1,
    });
  });

  it('takes a test that failed only for what no passing one reaches', async () => {
    const tests = { fails: { work: 1, status: 1 }, passes: { work: 1, seconds: 50 } };
    expect((await ask(bench(tests, {}), 'results', '--select')).stdout).toBe('passes\n');
    tests.fails.rest = 1;
    expect((await ask(bench(tests, {}), 'results', '--select')).stdout).toBe('fails\n');
  });

  it("weighs a job's whole time, and not only that of its subtests", async () => {
    const timed = (end) => ({ result: 'pass', time: { end } });
    const cwd = scratch({
      'joblist.txt': 'fan setup\nfan steady\n',
      'results.json': JSON.stringify({ tests: { 'igt@fan@setup': timed(1), 'igt@fan@steady': timed(2) } }),
      '0/journal.txt': 'setup\nexit:0 (60.000s)\n',
      '1/journal.txt': 'steady\nexit:0 (2.500s)\n',
      'code_cov/fan_setup.info': capture({}),
      'code_cov/fan_steady.info': capture({}),
    });
    const { stdout } = await succeed('cov-info', ['.', '--select', '--json'], { cwd });
    expect(JSON.parse(stdout)).toMatchObject({ tests: ['igt@fan@steady'], seconds: 2 });
  });
});

it('--patch tells a line that only the background ran, and counts it as run', async () => {
  const cwd = writeFiles(bench({ works: { work: 1, poll: 40 } }), { 'a.diff': DIFF });
  const { stdout } = await ask(cwd, 'results', '--patch', 'a.diff');
  expect(stdout).toContain('lib/a.c:3: run (40 times)\n');
  expect(stdout).toContain('lib/a.c:5: run (4 times), only in the background\n');
  expect(stdout).toContain('lib/a.c:9: run (3 times), only in the background, inferred\n');
  expect(stdout).toMatch(/\(8 of 9\) of the changed lines with code ran; 3 only in the background;/);
  const { patch } = await askJson(cwd, 'results', '--patch', 'a.diff');
  expect(patch.files[0].lines[4]).toMatchObject({ line: 5, status: 'run', reason: 'measured', background: true });
});

it('pages mark the background, and list only the tests that a line belongs to', async (context) => {
  const cwd = writeFiles(bench(), { 'a.diff': DIFF });
  await succeed('cov-report', ['-r', 'results', '-k', 'linux', '--patch', 'a.diff', '-o', 'html'], { cwd });
  expect(readJson(cwd, 'html/summary.json').background).toEqual({ emptyJobs: 3, lines: 6, linesOfNoTest: 1 });
  expect(read(cwd, 'html/patch.html')).toContain('run, only in the background');
  const source = filesIn(join(cwd, 'html')).find((name) => name.endsWith('a.c.html'));
  const page = await open(context, join(cwd, 'html', source));
  const button = (word) => page.locator(`#L${LINE[word]} button`);
  const labels = await Promise.all(['poll', 'send', 'work'].map((word) => button(word).textContent()));
  expect(labels).toEqual(['1+bg', 'bg', '1']);
  await button('poll').click();
  await page.locator('.details li').waitFor();
  expect(await page.locator('.details').textContent()).toMatch(/^Background: .* more often.polls pass$/);
  await expectAccessible(page);
});

describe.for(['results', 'a finished report'])('a nightly loss, published from %s,', (kind) => {
  it('is put down to the background, and to no test that did not run', async () => {
    const cwd = scratch({
      ...TREE,
      ...resultsOf('1', { stays: { send: 0 }, goes: { work: 1 } }),
      ...resultsOf('2', { stays: { send: 0 } }),
    });
    for (const night of ['1', '2']) {
      const input = kind === 'results' ? night : `html${night}`;
      if (input !== night) await succeed('cov-report', ['-r', night, '-k', 'linux', '-o', input], { cwd });
      const args = ['-r', input, '-k', 'linux', '--site', 'site', '--commit', 'one', '--date', `2026-03-0${night}`];
      await succeed('cov-publish', args, { cwd });
    }
    const { id } = readJson(cwd, 'site/history.json').branches[0].runs[1];
    expect(readJson(cwd, 'site/branches/main/runs', id, 'changes.json').losses).toMatchObject([
      { cause: 'tests-missing', tests: [{ name: 'goes' }], lost: { files: [{ lines: [LINE.work] }] } },
      { cause: 'background', tests: [], lost: { files: [{ lines: [LINE.send] }] } },
    ]);
  });
});
