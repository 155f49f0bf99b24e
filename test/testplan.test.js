import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CovError, readTestPlan } from '../dist/index.js';
import { run, succeed } from './support/commands.js';
import { EXAMPLE, EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { read, readJson, scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';

const EXAMPLE_PLAN = join(EXAMPLE, 'tests/plan.json');
const comment = (...lines) => `/**\n${lines.map((line) => ` * ${line}`.trimEnd()).join('\n')}\n */\n`;
const configOf = (more) =>
  JSON.stringify({ name: 'pumps', files: ['*.c'], fields: { Area: { Part: {} }, Description: {}, ...more } });
const suite = (source, files) => scratch({ 'plan.json': configOf(), 'pump.c': source, ...files });
const plan = (cwd, ...args) => run('cov-testplan', ['--config', 'plan.json', ...args], { cwd });
const PUMP = comment(
  'TEST: pump',
  'Area: Flow',
  '',
  'SUBTEST: %s-%d',
  'Description: Pump arg[1]',
  '    at arg[2].',
  '',
  'arg[1]:',
  '@in: inwards',
  '@out: outwards',
  '',
  'arg[2].values: 1, 2',
);

test.each([
  ['plainly', (text) => text],
  ['with a BOM and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['as UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('wildcards, inherited and continued fields are read from files saved %s', (_, save) => {
  const config = join(suite(save(PUMP), { 'plan.json': save(configOf()) }), 'plan.json');
  const { subtests } = readTestPlan({ config });
  expect(subtests.map(({ name }) => name)).toEqual(['in-1', 'in-2', 'out-1', 'out-2'].map((end) => `igt@pump@${end}`));
  expect(Object.fromEntries(subtests[3].fields)).toEqual({ Area: 'Flow', Description: 'Pump outwards at 2.' });
});

test('the faults of every file are reported in one run', async () => {
  const broken = comment('TEST: pump', '', 'SUBTEST: a-%s');
  const { exitCode, stderr } = await plan(suite(broken, { 'valve.c': broken }));
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/pump\.c:4: [^]*valve\.c:4: /);
});

test('a wrong config names the key', async () => {
  const { exitCode, stderr } = await plan(suite(PUMP, { 'plan.json': '{"name":"a","files":3,"fields":{}}' }));
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/plan\.json: files/);
});

test('a huge wildcard product is refused', async () => {
  const values = Array.from({ length: 1000 }, (_, index) => index).join(', ');
  const lists = [1, 2, 3, 4].map((n) => `arg[${n}].values: ${values}`);
  const { exitCode, stderr } = await plan(suite(comment('TEST: pump', '', 'SUBTEST: %d-%d-%d-%d', '', ...lists)));
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/pump\.c:4: .*limit/);
});

test('a test list adds a value to the subtests it names, and lists are split by it', async () => {
  const rule = { 'update-from-file': { include: [{ Quick: 'quick.txt' }] } };
  const cwd = suite(PUMP, { 'plan.json': configOf({ Run: { _properties_: rule } }), 'quick.txt': 'igt@pump@in-.\n' });
  expect((await plan(cwd, '--gen-testlist', 'lists', '--sort-field', 'Run')).exitCode).toBe(0);
  expect(read(cwd, 'lists/quick.testlist')).toBe('igt@pump@in-1\nigt@pump@in-2\n');
  expect(read(cwd, 'lists/other.testlist')).toBe('igt@pump@out-1\nigt@pump@out-2\n');
});

test('any order of comment lines gives a plan or a clear refusal', () => {
  const directory = suite(PUMP);
  const line = fc.oneof(fc.constantFrom(...PUMP.split('\n')), fc.string());
  const property = fc.property(fc.array(line, { maxLength: 20 }), (lines) => {
    writeFiles(directory, { 'pump.c': `/**\n * TEST: pump\n${lines.join('\n')}\n */\n` });
    let result;
    try {
      result = readTestPlan({ config: join(directory, 'plan.json') });
    } catch (error) {
      return error instanceof CovError;
    }
    return result.subtests.every(({ name }) => name.startsWith('igt@pump'));
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});

test.for([[[]], [['--per-test']]])('RST passes docutils, markup characters and all %j', async ([flags], context) => {
  needTools(context, 'rst2html');
  const texts = ['*a `b |c| d_ [1]_ \\ ends::', '.. note:: x', '- __init__ **', '1. :ref:`y`'];
  const subtests = texts.flatMap((text, n) => ['', `SUBTEST: s${n}`, `Part: ${text}`, `Description: ${text}`]);
  const cwd = suite(comment('TEST: pump', 'Area: *Flow_', ...subtests));
  for (const config of [EXAMPLE_PLAN, 'plan.json']) {
    await succeed('cov-testplan', ['--config', config, '--rest', 'plan.rst', ...flags], { cwd });
    const result = spawnSync('rst2html', ['--halt=warning', 'plan.rst', 'plan.html'], { cwd, encoding: 'utf8' });
    expect([result.status, result.stderr]).toEqual([0, '']);
  }
  for (const text of texts) expect(read(cwd, 'plan.html')).toContain(text);
});

test("a feature's figures are those of merging its captures", async () => {
  const [cwd, archives] = [scratch(), await exampleArchives()];
  const flags = ['-r', archives, ...EXAMPLE_TREES, '-o', 'html', '--testplan', EXAMPLE_PLAN];
  await succeed('cov-report', flags, { cwd });
  const { fields, neverRan } = readJson(cwd, 'html/summary.json').features;
  expect(neverRan.join()).toContain('suspend-resume');
  const groups = fields.flatMap((field) => field.groups).filter(({ captured }) => captured > 0);
  expect(groups.length).toBeGreaterThan(2);
  for (const { tests, lines, functions } of groups) {
    await succeed(
      'cov-info',
      [...tests.map((name) => join(archives, `${name}.tar.gz`)), ...EXAMPLE_TREES, '--output', 'group.info'],
      { cwd },
    );
    const count = (pattern) => read(cwd, 'group.info').match(pattern).length;
    expect([lines, functions]).toEqual([count(/^DA:\d+,[1-9]/gm), count(/^FNDA:[1-9]/gm)]);
  }
});

test('the check lists both kinds of difference, and passes without any', async () => {
  const listOf = (...ends) => ({ 'build/tests/pump.testlist': ends.map((end) => `igt@pump@${end}\n`).join('') });
  const cwd = suite(PUMP, { 'build/tests/pump': '', ...listOf('in-1', 'in-2', 'out-1', 'leak') });
  const { exitCode, stdout } = await plan(cwd, '--check-testlist');
  expect(exitCode).toBe(1);
  expect(stdout).toContain('Missing documentation for igt@pump@leak\nERROR: Unneeded documentation for igt@pump@out-2');
  writeFiles(cwd, listOf('in-1', 'in-2', 'out-1', 'out-2'));
  expect((await plan(cwd, '--check-testlist')).exitCode).toBe(0);
});

test("Intel's CI lists leave a subtest out for the GPUs it excludes", async () => {
  const fields = { 'Run type': {}, 'GPU excluded platform': {} };
  const source = comment(
    'TEST: pump',
    'Run type: BAT',
    '',
    'SUBTEST: a',
    '',
    'SUBTEST: b',
    'GPU excluded platform: DG2',
  );
  const cwd = suite(source, { 'plan.json': JSON.stringify({ name: 'p', files: ['*.c'], drivers: ['xe'], fields }) });
  await plan(cwd, '--intelci-testlist', 'ci');
  expect(read(cwd, 'ci/xe/default/bat.testlist')).toBe('igt@pump@a\nigt@pump@b\n');
  expect(read(cwd, 'ci/xe/dg2/bat.testlist')).toBe('igt@pump@a\n');
});

test.each(['--markdown', '--html'])('a description stays text in %s', async (flag) => {
  const { stdout } = await plan(suite(comment('TEST: pump', '', 'SUBTEST: a', 'Description: <b>loud')), flag, '-');
  expect(stdout).toContain('loud');
  expect(stdout).not.toMatch(/(?<!\\)<b>/);
});
