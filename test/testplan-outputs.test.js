import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { checkTestPlan, readTestPlan, writeTestPlan } from '../dist/index.js';
import { expectSoundPages, open } from './support/browser.js';
import { expectRefusal, succeed } from './support/commands.js';
import { EXAMPLE_PLAN } from './support/example.js';
import { filesIn, read, readJson, snapshot, writeFiles } from './support/files.js';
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
  it('has a heading for each nested field, or for each test', async () => {
    const cwd = suite(TWO_PARTS);
    const lines = async (...flags) => (await plan(cwd, ...flags)).stdout.replace(/^(\W)\1+$/gm, '$1').split(/\n+/);
    const title = ['=', 'Implemented pumps', '='];
    expect(await lines()).toEqual([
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
    expect(await lines('--per-test', '--files', 'pump.c')).toEqual([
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

  it.for([[[]], [['--per-test']]])('passes docutils, markup characters and all %j', async ([flags], context) => {
    needTools(context, 'rst2html');
    const texts = ['*a `b |c| d_ [1]_ \\ ends::', '.. note:: x', '- __init__ **', '1. :ref:`y`'];
    const subtests = texts.flatMap((text, n) => ['', `SUBTEST: s${n}`, `Part: ${text}`, `Description: ${text}`]);
    const cwd = suite(comment('TEST: pump', 'Area: *Flow_', ...subtests));
    for (const config of [EXAMPLE_PLAN, 'plan.json']) {
      await succeed('cov-testplan', ['--config', config, '--rest', 'plan.rst', ...flags], { cwd });
      expect((await succeed('rst2html', ['--halt=warning', 'plan.rst', 'plan.html'], { cwd })).stderr).toBe('');
    }
    for (const text of texts) expect(read(cwd, 'plan.html')).toContain(text);
  });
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

it("JSON has each test's fields, and those in which a subtest differs", async () => {
  const cwd = suite(TWO_PARTS);
  await plan(cwd, '--to-json', 'command.json');
  expect(readJson(cwd, 'command.json')).toEqual({
    'igt@pump': {
      File: join(cwd, 'pump.c'),
      Area: 'Flow',
      Part: 'Rotor',
      'igt@pump@a': { Part: 'Valve, Seal' },
      'igt@pump@b': { Description: 'Turn' },
    },
  });
  await writeTestPlan(readTestPlan({ config: join(cwd, 'plan.json') }), {
    format: 'json',
    output: join(cwd, 'library.json'),
  });
  expect(read(cwd, 'library.json')).toBe(read(cwd, 'command.json'));
});

describe('--show-subtests', () => {
  it.each([
    [[], 'igt@pump@a\nigt@pump@b\n'],
    [['--sort-field', 'area'], 'Flow:\n  igt@pump@a\n  igt@pump@b\n'],
    [['--sort-field', 'Description'], 'not defined:\n  igt@pump@a\nTurn:\n  igt@pump@b\n'],
    [['--filter-field', 'Area=~FLOW', 'parts =~ seal'], 'igt@pump@a\n'],
    [['--filter-field', 'Description=~.*'], 'igt@pump@b\n'],
  ])('with %j', async (flags, expected) =>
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
  const built = (...ends) => ({
    'build/tests/pump': '',
    'build/tests/pump.testlist': ends.map((end) => `igt@pump@${end}\n`).join(''),
  });

  it('lists both kinds of difference and writes no document, or passes without any', async () => {
    const cwd = suite(PUMP, built('in-1', 'in-2', 'out-1', 'leak'));
    const { exitCode, stdout } = await plan(cwd, '--check-testlist', '--rest', 'plan.rst');
    expect([exitCode, existsSync(join(cwd, 'plan.rst'))]).toEqual([1, false]);
    expect(stdout).toContain(
      'Missing documentation for igt@pump@leak\nERROR: Unneeded documentation for igt@pump@out-2',
    );
    writeFiles(cwd, built('in-1', 'in-2', 'out-1', 'out-2'));
    expect((await plan(cwd, '--check-testlist')).exitCode).toBe(0);
  });

  it('matches placeholders and dynamic subtests, passes over what was not built, and names absent mandatory fields', () => {
    const cwd = suite(comment('TEST: pump', 'SUBTEST: a@left', 'SUBTEST: n-%d', 'Description: Count', 'arg[1]: n'), {
      ...built('a', 'n-12'),
      'plan.json': configOf({ Description: { _properties_: { mandatory: true } } }),
      'unbuilt.c': comment('TEST: unbuilt', 'SUBTEST: a', 'Description: Rest'),
    });
    expect(checkTestPlan(readTestPlan({ config: join(cwd, 'plan.json') }), join(cwd, 'build'))).toEqual({
      undocumented: [],
      unbuilt: [],
      missingFields: [{ name: 'igt@pump@a', field: 'Description' }],
      missingLists: [],
    });
  });

  it('fails if nothing was built', () =>
    expectRefusal(plan(suite(PUMP), '--check-testlist'), /has none of the plan's binaries/));
});
