import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { read, readJson, scratch } from './support/files.js';
import { pointsOf, section } from './support/tracefiles.js';

const SOURCE = ['int ready(int a, int b)', '{', '\tif (a && b) n++;', '\tif (a) n++; if (b) n++;', '\treturn n;', '}'];
const DIFF = `--- /dev/null\n+++ b/lib/a.c\n@@ -0,0 +1,6 @@\n${SOURCE.map((line) => `+${line}\n`).join('')}`;

/** What one call with these arguments shows. */
function call(a, b) {
  const not = (value) => Number(!value);
  return section('lib/a.c', {
    lines: { 1: 1, 3: 1, 4: 1, 5: 1 },
    functions: { ready: [1, 1] },
    branches: { 3: [a & b, not(a & b)] },
    conditions: {
      3: [
        [
          [a & b, not(a)],
          [a & b, a & not(b)],
        ],
      ],
      4: [[[a, not(a)]], [[b, not(b)]]],
    },
  });
}

const bench = () =>
  scratch({
    'linux/lib/a.c': `${SOURCE.join('\n')}\n`,
    'run/both.info': call(1, 1),
    'run/again.info': call(1, 1),
    'run/second.info': call(0, 1),
    'plain.info': section('lib/a.c', { lines: { 1: 1, 3: 1, 4: 1, 5: 1 }, functions: { ready: [1, 1] } }),
    'new.diff': DIFF,
  });
const SHOWN = { hit: 6, total: 8 };
const info = (cwd, line) => run('cov-info', ['-k', 'linux', ...line.split(' ')], { cwd });
const json = async (cwd, line) => JSON.parse((await info(cwd, `${line} --json`)).stdout);

describe('totals', () => {
  it('merge by OR', async () => {
    expect((await json(bench(), 'run')).totals.conditions).toEqual(SHOWN);
  });

  it.for([
    ['run --fail-under-conditions 75', 0],
    ['run --fail-under-conditions 76', 3],
    ['plain.info --fail-under-conditions 1', 3],
    ['plain.info --fail-under-conditions 0', 0],
  ])('%s exits with %i', async ([line, status]) => {
    expect((await info(bench(), line)).exitCode).toBe(status);
  });

  it('follow the filters on branches', async () => {
    expect((await json(bench(), 'run --exclude-branch &&')).totals.conditions).toEqual({ hit: 3, total: 4 });
  });

  it('are compared with a baseline', async () => {
    expect((await info(bench(), 'run --baseline run/both.info')).stdout).toMatch(/^conditions: 50.0% .* -> 75.0%/m);
  });
});

describe('a line says which term was never shown to matter', () => {
  it('in a patch', async () => {
    const { stdout } = await info(bench(), 'run --patch new.diff');
    expect(stdout).toContain('lib/a.c:3: run (3 times); term 1 never shown to matter when false\n');
    expect(stdout).toContain(
      'lib/a.c:4: run (3 times); term 0 of 1-term decision 1 never shown to matter when false\n',
    );
    expect(stdout).toMatch(/75.0% .* of their conditions shown/);
  });

  it('in annotated source', async () => {
    const { stdout } = await info(bench(), 'run/both.info --annotate ready');
    expect(stdout).toMatch(/ 2\/4 +3 +if \(a && b\) n\+\+;\n +\^ terms 0, 1 never shown to matter when false\n/);
  });

  it('in JSON', async () => {
    const { patch } = await json(bench(), 'run --patch new.diff');
    expect(patch.conditions).toEqual(SHOWN);
    expect(patch.files[0].lines[2].conditions).toEqual({
      hit: 3,
      total: 4,
      unshown: [{ terms: 2, decision: 0, term: 1, value: false }],
    });
  });
});

describe("that true and false are the compiler's", () => {
  const CAVEAT = "true and false are the compiler's, and may be the reverse of the source's";

  it.for([
    ['--annotate ready', 'stdout'],
    ['--patch new.diff', 'stderr'],
    ['--tests-for ready --conditions', 'stderr'],
  ])('is said with %s', async ([flags, stream]) => {
    expect((await info(bench(), `run ${flags}`))[stream]).toContain(CAVEAT);
  });

  it("is said on a source's page and a patch's", async () => {
    const cwd = bench();
    await succeed('cov-report', ['-r', 'run', '-k', 'linux', '--patch', 'new.diff', '-o', 'html'], { cwd });
    const pages = readdirSync(join(cwd, 'html'), { recursive: true }).filter((name) =>
      /(a\.c|patch)\.html$/.test(name),
    );
    expect(pages.map((name) => read(cwd, 'html', name).includes(CAVEAT.slice(1)))).toEqual([true, true]);
  });
});

describe('a term that is added to a wrapped condition', () => {
  const text = 'int ready(int a, int b, int c)\n{\n\tif (a &&\n\t    b &&\n\t    c)\n\t\tn++;\n}\n';
  const diff = '--- a/lib/a.c\n+++ b/lib/a.c\n@@ -3,2 +3,3 @@\n \tif (a &&\n+\t    b &&\n \t    c)\n';
  const shown = (terms) => section('lib/a.c', { lines: { 1: 1, 3: 1, 4: 1, 5: 1, 6: 1 }, conditions: { 3: [terms] } });
  const wrapped = () =>
    scratch({
      'linux/lib/a.c': text,
      'run/all.info': shown([0, 1, 2].map(() => [1, 0])),
      'run/not_b.info': shown([0, 1, 0].map((isFalse) => [0, isFalse])),
      'new.diff': diff,
    });

  it('has the outcomes that gcc lists on the first line', async () => {
    const { stdout } = await info(wrapped(), 'run/all.info --patch new.diff');
    expect(stdout).toContain('lib/a.c:4: run (1 time); terms 0, 1, 2 never shown to matter when false\n');
  });

  it('selects the tests that show them', async () => {
    const selection = await json(wrapped(), 'run --select --conditions --patch new.diff');
    expect(selection).toMatchObject({ tests: ['all', 'not_b'], conditions: { hit: 4, total: 6 } });
  });
});

describe('questions', () => {
  it('--tests-for gives the tests of each outcome', async () => {
    expect((await info(bench(), 'run --tests-for a.c:3 --conditions')).stdout.split('\n')).toEqual([
      'lib/a.c:3: term 0 when true: shown by',
      '\tagain',
      '\tboth',
      'lib/a.c:3: term 0 when false: shown by',
      '\tsecond',
      'lib/a.c:3: term 1 when true: shown by',
      '\tagain',
      '\tboth',
      'lib/a.c:3: term 1 when false: never shown to matter',
      '',
    ]);
  });

  it("--tests-for a function gives all its lines' outcomes", async () => {
    const { conditions } = await json(bench(), 'run --tests-for ready --conditions');
    expect(conditions.map(({ line }) => line).join('')).toBe('33334444');
  });

  it.for(['', ' --patch new.diff'])('--select%s adds the tests that only conditions need', async (more) => {
    expect((await json(bench(), `run --select${more}`)).tests).toHaveLength(1);
    const selection = await json(bench(), `run --select --conditions${more}`);
    expect(selection).toMatchObject({ tests: [expect.any(String), 'second'], conditions: SHOWN });
  });

  it('--unique names the outcomes that one test alone shows', async () => {
    const { unique } = await json(bench(), 'run --unique');
    expect(unique.map(({ conditions }) => conditions)).toEqual([0, 0, 2]);
    expect(unique[2].files[0].conditions[0]).toEqual({ line: 3, terms: 2, decision: 0, term: 0, value: false });
  });

  it.for(['--select', '--tests-for ready'])('%s --conditions is refused if none were measured', async (question) => {
    await expectRefusal(info(bench(), `plain.info ${question} --conditions`), /the inputs have no conditions/);
  });
});

describe('what is written', () => {
  it.for(['--format lcov', '--by-test'])('%s leaves them out with a warning, also under --strict', async (flags) => {
    const { stdout, stderr, exitCode } = await info(bench(), `run --strict ${flags}`);
    expect(stdout).not.toContain('MC');
    expect([exitCode, stderr]).toEqual([0, expect.stringContaining('add --conditions')]);
  });

  it.for(['a.info --conditions', 'a.info --conditions --by-test', 'a.json', 'a.db'])(
    '-o %s reads back whole',
    async (flags) => {
      const cwd = bench();
      expect((await info(cwd, `run -o ${flags}`)).stderr).toBe('');
      const pointsIn = async (input) => pointsOf((await info(cwd, `${input} --format lcov --conditions`)).stdout);
      expect(await pointsIn(flags.split(' ')[0])).toEqual(await pointsIn('run'));
    },
  );

  it('a merge in place that would drop them is refused', async () => {
    await expectRefusal(
      info(bench(), 'run -o run/both.info'),
      /run\/both.info is an input, and would lose its conditions/,
    );
  });

  it('a report keeps them, beside a tracefile that old lcov reads', async () => {
    const cwd = bench();
    await succeed('cov-report', ['-r', 'run', '-k', 'linux', '-o', 'html'], { cwd });
    expect(read(cwd, 'html/merged.info')).not.toContain('MC');
    expect((await json(cwd, 'html')).totals.conditions).toEqual(SHOWN);
    expect((await info(cwd, 'html/merged.info --stat')).stderr).toContain('name html/with-conditions/merged.info');
  });

  it('a report made again with --conditions has one tracefile', async () => {
    const cwd = bench();
    for (const flags of [[], ['-f', '--conditions']])
      await succeed('cov-report', ['-r', 'run', '-k', 'linux', '-o', 'html', ...flags], { cwd });
    expect(read(cwd, 'html/merged.info')).toContain('MCDC:');
    expect(existsSync(join(cwd, 'html/with-conditions/merged.info'))).toBe(false);
  });

  it('a site keeps them, from captures or from a report', async () => {
    const cwd = bench();
    await succeed('cov-report', ['-r', 'run', '-k', 'linux', '-o', 'html'], { cwd });
    for (const [input, date] of [
      ['run/both.info', '2025-01-01'],
      ['html', '2025-01-02'],
      ['run', '2025-01-03'],
    ])
      await succeed('cov-publish', ['-r', input, '-k', 'linux', '--date', date, '--site', 'site'], { cwd });
    const [{ name, runs }] = readJson(cwd, 'site/history.json').branches;
    expect(runs.map(({ totals }) => totals.conditions.hit)).toEqual([4, 6, 6]);
    expect(readJson(cwd, 'site/branches', name, 'runs', runs[2].id, 'summary.json').baseline.before.conditions).toEqual(
      SHOWN,
    );
  });

  it("a site's run and its latest/ have those of their night, and no other's", async () => {
    const cwd = bench();
    const publish = (input, date) =>
      succeed('cov-publish', ['-r', input, '-k', 'linux', '--date', date, '--site', 'site'], { cwd });
    const totalsOf = async (directory) => {
      const { stdout, stderr } = await info(cwd, `site/${directory} --json --strict`);
      expect(stderr).toBe('');
      return JSON.parse(stdout).totals;
    };
    await publish('run/both.info', '2025-01-01');
    await publish('run', '2025-01-02');
    for (const directory of ['latest', 'branches/main/latest', 'branches/main/runs/2025-01-02-2'])
      expect((await totalsOf(directory)).conditions).toEqual(SHOWN);
    await publish('plain.info', '2025-01-03');
    for (const directory of ['latest', 'branches/main/latest'])
      expect(await totalsOf(directory)).not.toHaveProperty('conditions');
  });
});

it.for([
  '--stat',
  '--json',
  '--patch new.diff --json',
  '--annotate ready',
  '--unique --json',
  '--select --json',
  '--format csv',
])('without conditions, %s does not mention them', async (flags) => {
  const { stdout, exitCode } = await info(bench(), `plain.info ${flags}`);
  expect([exitCode, stdout]).toEqual([0, expect.not.stringMatching(/condition/i)]);
});
