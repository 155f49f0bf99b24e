import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { checkTestPlan, readTestPlan, writeTestPlan } from '../dist/index.js';
import { expectSoundPages, open } from './support/browser.js';
import { expectRefusal, succeed } from './support/commands.js';
import { EXAMPLE_PLAN } from './support/example.js';
import { filesIn, read, readJson, snapshot } from './support/files.js';
import { needTools } from './support/needs.js';
import { comment, configOf, plan, PUMP, suite } from './support/plan.js';

const TWO_PARTS = comment(
  'TEST: pump',
  'Area: Flow',
  'Part: Rotor',
  'SUBTEST: b',
  'Description: Turn',
  'SUBTEST: a',
  'Part: Valve, Seal',
);

describe('RST', () => {
  /** The lines that are not blank, with each underline cut to one character. */
  async function linesOf(...flags) {
    const { stdout } = await plan(suite(TWO_PARTS), ...flags);
    return stdout.replace(/^(\W)\1+$/gm, '$1').split(/\n+/);
  }
  const title = ['=', 'Implemented pumps', '='];

  it('has a heading for each nested field', async () => {
    expect(await linesOf()).toEqual([
      ...title,
      'Area: Flow',
      '=',
      'Part: Rotor',
      '-',
      '``igt@pump@b``',
      ':Description: Turn',
      'Part: Valve, Seal',
      '-',
      '``igt@pump@a``',
      '',
    ]);
  });

  it('has a heading for each test with --per-test', async () => {
    expect(await linesOf('--per-test', '--files', 'pump.c')).toEqual([
      ...title,
      '=',
      'igt@pump',
      '=',
      ':Area: Flow',
      ':File: pump.c',
      ':Part: Rotor',
      'igt@pump@b',
      '=',
      ':Description: Turn',
      'igt@pump@a',
      '=',
      ':Part: Valve, Seal',
      '',
    ]);
  });

  it.for([[[]], [['--per-test']]])(
    'keeps markup characters as text, and draws no warning from docutils, with %j',
    async ([flags], context) => {
      needTools(context, 'rst2html');
      const texts = ['*a `b |c| d_ [1]_ \\ ends::', '.. note:: x', '- __init__ **', '1. :ref:`y`'];
      const subtests = texts.flatMap((text, n) => ['', `SUBTEST: s${n}`, `Part: ${text}`, `Description: ${text}`]);
      const cwd = suite(comment('TEST: pump', 'Area: *Flow_', ...subtests));
      for (const config of [EXAMPLE_PLAN, 'plan.json']) {
        await succeed('cov-testplan', ['--config', config, '--rest', 'plan.rst', ...flags], { cwd });
        expect((await succeed('rst2html', ['--halt=warning', 'plan.rst', 'plan.html'], { cwd })).stderr).toBe('');
      }
      for (const text of texts) expect(read(cwd, 'plan.html')).toContain(text);
    },
  );
});

describe('a description stays text', () => {
  const LOUD = comment('TEST: pump', 'SUBTEST: a', 'Description: <b>*loud*');

  it('in Markdown', async () => {
    expect((await plan(suite(LOUD), '--markdown', '-')).stdout).toContain('- **Description:** &lt;b&gt;\\*loud\\*\n');
  });

  it('in HTML, which is accessible and fits a phone', async (context) => {
    const cwd = suite(LOUD);
    await plan(cwd, '--html', 'plan.html');
    expect(await (await open(context, join(cwd, 'plan.html'))).locator('dd').allInnerTexts()).toEqual(['<b>*loud*']);
    await expectSoundPages(context, [join(cwd, 'plan.html')]);
  });
});

describe('JSON', () => {
  let cwd;
  beforeAll(async () => {
    cwd = suite(TWO_PARTS);
    await plan(cwd, '--to-json', 'command.json');
  });

  it("has each test's fields, and those in which a subtest differs", () => {
    expect(readJson(cwd, 'command.json')).toEqual({
      'igt@pump': {
        File: join(cwd, 'pump.c'),
        Area: 'Flow',
        Part: 'Rotor',
        'igt@pump@a': { Part: 'Valve, Seal' },
        'igt@pump@b': { Description: 'Turn' },
      },
    });
  });

  it('is the same from the library as from the command', async () => {
    await writeTestPlan(readTestPlan({ config: join(cwd, 'plan.json') }), {
      format: 'json',
      output: join(cwd, 'library.json'),
    });
    expect(read(cwd, 'library.json')).toBe(read(cwd, 'command.json'));
  });
});

describe('--show-subtests', () => {
  it.each([
    ['lists them by name', [], 'igt@pump@a\nigt@pump@b\n'],
    ['groups them by a field, named in any case', ['--sort-field', 'area'], 'Flow:\n  igt@pump@a\n  igt@pump@b\n'],
    [
      'has a group for those without the field',
      ['--sort-field', 'Description'],
      'not defined:\n  igt@pump@a\nTurn:\n  igt@pump@b\n',
    ],
    ['keeps those that match every filter', ['--filter-field', 'Area=~FLOW', 'parts =~ seal'], 'igt@pump@a\n'],
    ["leaves out those without a filter's field", ['--filter-field', 'Description=~.*'], 'igt@pump@b\n'],
  ])('%s', async (_, flags, expected) =>
    expect((await plan(suite(TWO_PARTS), '--show-subtests', ...flags)).stdout).toBe(expected),
  );

  it('refuses a field that the config lacks', () =>
    expectRefusal(
      plan(suite(PUMP), '--show-subtests', '--filter-field', 'Colour=~red'),
      /Field 'Colour' is not defined/,
      2,
    ));
});

describe('--gen-testlist', () => {
  it("writes a list for each value, in the field's order", async () => {
    const source = comment(
      'TEST: pump',
      'Run: BAT',
      'SUBTEST: a',
      'Run: BAT, Last one',
      'SUBTEST: b',
      'SUBTEST: c',
      'Run: First, BAT',
      'SUBTEST: d',
      'Run:',
    );
    const cwd = suite(source, {
      'plan.json': configOf({ Run: { _properties_: { order: ['First', '__all__', 'Last one'] } } }),
    });
    expect((await plan(cwd, '--gen-testlist', 'lists', '--sort-field', 'Run')).stdout).toContain(
      'lists/first.testlist created.\n',
    );
    expect(snapshot(join(cwd, 'lists'))).toEqual({
      'fast-feedback.testlist': 'igt@pump@c\nigt@pump@b\nigt@pump@a\n',
      'first.testlist': 'igt@pump@c\n',
      'last-one.testlist': 'igt@pump@a\n',
      'other.testlist': 'igt@pump@d\n',
    });
  });

  it('keeps its files inside the directory, whatever the values', async () => {
    const cwd = suite(comment('TEST: pump', 'SUBTEST: a', `Area: ../../up, ${'é'.repeat(300)}`));
    expect((await plan(cwd, '--gen-testlist', 'lists', '--sort-field', 'Area')).exitCode).toBe(0);
    expect(filesIn(join(cwd, 'lists'))).toEqual(['-up.testlist', expect.stringMatching(/\.testlist$/)]);
  });
});

it("--intelci-testlist follows each subtest's drivers and GPUs, over all configs", async () => {
  const fields = { 'Run Type': {}, GPU: {}, 'GPU excluded platform': {} };
  const source = comment(
    'TEST: pump',
    'Run type: BAT',
    'SUBTEST: Any',
    'SUBTEST: not',
    'GPU excluded platform: DG2',
    'SUBTEST: never',
    'GPU excluded platform: all',
    'SUBTEST: only',
    'GPU: DG2',
    'Run type: Xe full',
  );
  const cwd = suite(source, {
    'plan.json': configOf(fields, { files: ['pump.c'], drivers: ['xe', 'i915'] }),
    'valve.json': configOf(fields, { files: ['valve.c'], drivers: ['xe'] }),
    'valve.c': comment('TEST: valve', 'SUBTEST: a', 'Run type: BAT'),
  });
  await plan(cwd, 'valve.json', '--intelci-testlist', 'ci');
  expect(snapshot(join(cwd, 'ci'))).toEqual({
    'i915/default/bat.testlist': 'igt@pump@any\nigt@pump@not\n',
    'i915/dg2/bat.testlist': 'igt@pump@any\n',
    'xe/default/bat.testlist': 'igt@pump@any\nigt@pump@not\nigt@valve@a\n',
    'xe/dg2/bat.testlist': 'igt@pump@any\nigt@valve@a\n',
    'xe/dg2/full.testlist': 'igt@pump@only\n',
  });
});

describe('--check-testlist', () => {
  /** The files of a build whose binary pump has these subtests. */
  const buildWith = (...subtests) => ({
    'build/tests/pump': '',
    'build/tests/pump.testlist': subtests.map((subtest) => `igt@pump@${subtest}\n`).join(''),
  });
  const check = (cwd) => checkTestPlan(readTestPlan({ config: join(cwd, 'plan.json') }), join(cwd, 'build'));
  const NO_FINDINGS = { undocumented: [], unbuilt: [], missingFields: [], missingLists: [] };

  it('passes if the build has exactly the documented subtests', async () => {
    const cwd = suite(PUMP, buildWith('in-1', 'in-2', 'out-1', 'out-2'));
    expect((await plan(cwd, '--check-testlist')).exitCode).toBe(0);
  });

  it('fails on a difference either way, names it, and writes no document', async () => {
    const cwd = suite(PUMP, buildWith('in-1', 'in-2', 'out-1', 'leak'));
    const { exitCode, stdout } = await plan(cwd, '--check-testlist', '--rest', 'plan.rst');
    expect(exitCode).toBe(1);
    expect(stdout).toContain(
      'Missing documentation for igt@pump@leak\nERROR: Unneeded documentation for igt@pump@out-2',
    );
    expect(existsSync(join(cwd, 'plan.rst'))).toBe(false);
  });

  it('matches a placeholder with any number', () => {
    const cwd = suite(comment('TEST: pump', 'SUBTEST: n-%d', 'arg[1]: n'), buildWith('n-12'));
    expect(check(cwd)).toEqual(NO_FINDINGS);
  });

  it('matches a dynamic subtest with its parent', () => {
    const cwd = suite(comment('TEST: pump', 'SUBTEST: a@left'), buildWith('a'));
    expect(check(cwd)).toEqual(NO_FINDINGS);
  });

  it('ignores a binary that was not built', () => {
    const files = { ...buildWith('a'), 'unbuilt.c': comment('TEST: unbuilt', 'SUBTEST: a') };
    expect(check(suite(comment('TEST: pump', 'SUBTEST: a'), files))).toEqual(NO_FINDINGS);
  });

  it('names a subtest that lacks a mandatory field', () => {
    const cwd = suite(comment('TEST: pump', 'SUBTEST: a@left', 'SUBTEST: b', 'Description: Turn'), {
      ...buildWith('a', 'b'),
      'plan.json': configOf({ Description: { _properties_: { mandatory: true } } }),
    });
    expect(check(cwd)).toEqual({ ...NO_FINDINGS, missingFields: [{ name: 'igt@pump@a', field: 'Description' }] });
  });

  it('fails if nothing was built', () =>
    expectRefusal(plan(suite(PUMP), '--check-testlist'), /has none of the plan's binaries/));
});
