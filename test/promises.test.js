// What a release stored opens whole in every later one, and a program written against it keeps working.
import { copyFileSync, existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { describe, expect, it } from 'vitest';
import { layOutCounters, writeReplayers } from '../scripts/example.js';
import { succeed } from './support/commands.js';
import { filesIn, read, readJson, ROOT, scratch, writeFiles } from './support/files.js';
import { flagsInHelp } from './support/help.js';

const RELEASE = join(ROOT, 'test/fixtures/release-1');
const WRITTEN_IN = '/srv/fan';
const TREES = ['-k', 'linux', '-O', 'build'];

/** The stored files in a new directory, with stand-ins for the test machine beside them. */
function stored() {
  const cwd = scratch();
  extract({ file: join(RELEASE, 'stored.tar.gz'), cwd, sync: true });
  writeReplayers(join(cwd, 'tests'));
  layOutCounters('fan_auto@ramp', join(cwd, 'gcov'));
  return {
    cwd,
    /** A stored text as it would be if it had been written here. */
    text: (name) => read(cwd, name).replaceAll(WRITTEN_IN, cwd),
    output: async (command, ...args) => (await succeed(command, args, { cwd })).stdout,
  };
}

describe('what the first release stored', () => {
  it.each([
    ['ramp.tar.gz', 'ramp.info', ['--title', 'ramp']],
    ['ramp.info', 'ramp.info', ['--title', 'ramp']],
    ['finished', 'merged.info', []],
    ['merged.info', 'merged.info', []],
    ['by-test.info', 'merged.info', []],
    ['by-test.info', 'by-test.info', ['--by-test']],
    ['export.json', 'merged.info', []],
    ['report', 'merged.info', []],
    ['site/branches/main/runs/2026-01-01-1/merged.info.gz', 'merged.info', []],
  ])('%s reads as %s', async (input, expected, flags) => {
    const { text, output } = stored();
    expect(await output('cov-info', input, ...TREES, '--strict', '--format', 'lcov', ...flags)).toBe(text(expected));
  });

  it('a report gives way to a new one, and files of others stay', async () => {
    const { cwd, output } = stored();
    writeFiles(cwd, { 'report/notes.txt': 'mine' });
    await output('cov-report', '-r', 'ramp.info', ...TREES, '-o', 'report', '-f');
    await output('cov-report', '-r', 'ramp.info', ...TREES, '-o', 'fresh');
    expect(filesIn(join(cwd, 'report'))).toEqual([...filesIn(join(cwd, 'fresh')), 'notes.txt'].sort());
  });

  it('a report can be published', async () => {
    const { cwd, output } = stored();
    await output('cov-publish', '-r', 'report', '--site', 'new-site');
    const [run] = readJson(cwd, 'new-site/history.json').branches[0].runs;
    expect(run.totals).toEqual(readJson(cwd, 'report/summary.json').totals);
  });

  it('a finished run gives the same results again', async () => {
    const { cwd, output } = stored();
    const before = readJson(cwd, 'finished/results.json');
    await output('cov-run', '--results', 'finished');
    expect(readJson(cwd, 'finished/results.json')).toMatchObject(before);
  });

  it('an unfinished run resumes after the test that was at work', async () => {
    const { cwd, text, output } = stored();
    writeFiles(cwd, { 'unfinished/metadata.txt': text('unfinished/metadata.txt') });
    await output('cov-run', '--resume', 'unfinished');
    const { tests, totals } = readJson(cwd, 'unfinished/results.json');
    expect(tests['igt@fan_manual@spin-slow'].result).toBe('incomplete');
    expect(totals.root).toMatchObject({ pass: 6, incomplete: 1 });
    expect(existsSync(join(cwd, 'unfinished/code_cov/fan_manual_stall_kick.tar.gz'))).toBe(true);
  });

  it("a site's history can be rebuilt from its runs", async () => {
    const { cwd, output } = stored();
    const before = readJson(cwd, 'site/history.json');
    await output('cov-publish', '--site', 'site', '--rebuild-index');
    expect(readJson(cwd, 'site/history.json')).toMatchObject(before);
  });

  it('a site takes another night, and blames its losses on the tests of the night before', async () => {
    const { cwd, output } = stored();
    const before = readJson(cwd, 'site/history.json').branches[0].runs;
    const fewer = 'finished/code_cov/fan_auto_ramp.tar.gz';
    const printed = await output('cov-publish', '-r', fewer, ...TREES, '--site', 'site', '--date', '2026-01-04');
    const { runs } = readJson(cwd, 'site/history.json').branches[0];
    expect(runs).toMatchObject([...before, { change: { since: '2026-01-03-3' } }]);
    expect(printed).toContain('igt@fan_manual@stall-kick');
  });
});

describe('a program written against the first release', () => {
  const flagLines = read(RELEASE, 'flags.txt').trim().split('\n');

  it.each(flagLines.map((line) => line.split(' ')))('finds every flag of %s', async (command, ...flags) => {
    const offered = flagsInHelp((await succeed(command, ['--help'])).stdout);
    expect(flags.filter((flag) => !offered.includes(flag))).toEqual([]);
  });

  it.each([
    ['answers/summary.json', ['--json']],
    ['answers/tests-for.json', ['--json', '--tests-for', 'fan_tacho_irq']],
    ['answers/select.json', ['--json', '--select']],
    ['answers/unique.json', ['--json', '--unique']],
    ['answers/patch.json', ['--json', '--patch', 'stall.diff']],
    ['answers/baseline.json', ['--json', '--baseline', 'ramp.info']],
    ['export.json', ['--format', 'json']],
  ])('finds every field of %s', async (name, flags) => {
    const { text, output } = stored();
    expect(JSON.parse(await output('cov-info', 'finished', ...TREES, ...flags))).toMatchObject(JSON.parse(text(name)));
  });

  it('finds every field of the coverage by feature', async () => {
    const { text, output } = stored();
    const args = ['--config', 'plan/plan.json', '--coverage', 'finished', ...TREES, '--json'];
    expect(JSON.parse(await output('cov-testplan', ...args))).toMatchObject(JSON.parse(text('answers/features.json')));
  });

  it('compiles against the library, and prints what it did then', async () => {
    const { cwd } = stored();
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(ROOT, join(cwd, 'node_modules/kernel-cov'));
    copyFileSync(join(RELEASE, 'program.mts'), join(cwd, 'program.mts'));
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node', '--skipLibCheck'];
    const compiler = join(ROOT, 'node_modules/.bin/tsc');
    await succeed(compiler, ['--strict', '--module', 'nodenext', ...types, 'program.mts'], { cwd });
    const { stdout } = await succeed(process.execPath, ['program.mjs'], { cwd });
    expect(JSON.parse(stdout)).toMatchObject(readJson(RELEASE, 'program-output.json'));
  });
});
