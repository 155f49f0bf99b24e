import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import {
  copyOfTrees,
  DRIVER,
  EXAMPLE,
  EXAMPLE_PLAN,
  EXAMPLE_TREES,
  exampleArchives,
  exampleGcov,
  exampleResults,
} from './support/example.js';
import { read, ROOT, scratch, snapshot, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { section } from './support/tracefiles.js';

const I915 = section('/linux/drivers/gpu/drm/i915/gem.c', { test: 'a', lines: { 1: 1, 2: 0 } });
const VKMS = section('/linux/drivers/gpu/drm/vkms/crtc.c', { test: 'b', lines: { 1: 1 } });
const DIFF = '--- a/x.c\n+++ b/x.c\n@@ -1 +1 @@\n-a\n+b\n';
const warningsOf = ({ stderr }) => stderr.split('\n').filter((line) => line.includes(': warning: '));

describe('an output that would replace', () => {
  const TREES = '-k linux -O build';
  const SOURCE = `linux/${DRIVER}/fan_core.c`;

  async function workplace() {
    const cwd = dirname(copyOfTrees().source);
    cpSync(join(await exampleArchives(['fan_auto@ramp']), 'fan_auto_ramp.tar.gz'), join(cwd, 'y.tar.gz'));
    cpSync(join(EXAMPLE, 'tests'), join(cwd, 'tests'), { recursive: true });
    symlinkSync(SOURCE, join(cwd, 'link'));
    const patches = { 'fix.diff': DIFF, 'quilt/series': 'one\n', 'quilt/one': DIFF, 'mails/1.patch': DIFF };
    return writeFiles(cwd, {
      ...patches,
      'a.info': I915,
      'a.html': I915,
      'cut.info': 'SF:/x.c\nDA:1,',
      'x.gcda': 'adcg',
      rules: '-x\n',
    });
  }

  it.for([
    ['an archive', `cov-info y.tar.gz ${TREES} -o ./y.tar.gz`],
    ['an archive', `cov-info a.info --baseline y.tar.gz ${TREES} -o y.tar.gz`],
    ['a measured source', `cov-info y.tar.gz ${TREES} --exclude fan_core.c -o ${SOURCE}`],
    ['a measured source', `cov-info y.tar.gz ${TREES} --report link`],
    ['a note', `cov-info y.tar.gz ${TREES} --report build/${DRIVER}/fan_core.gcno`],
    ['a counter file', 'cov-info a.info -o x.gcda'],
    ['the patch', 'cov-info a.info --patch fix.diff -o fix.diff'],
    ['the patch', 'cov-info a.info --patch quilt -o quilt/one'],
    ['the patch', 'cov-info a.info --patch mails -o mails/1.patch'],
    ['a filter file', 'cov-info a.info --func-filters rules -o rules'],
    ['an input', 'cov-info a.info --format csv -o a.info'],
    ['an input', 'cov-report -r a.html --single-file -o a.html'],
    ['an input that could not be read', 'cov-info a.info cut.info -o cut.info'],
    ['the config', 'cov-testplan --config tests/plan.json --to-json tests/plan.json'],
    ['the source of a test', 'cov-testplan --config tests/plan.json --rest tests/fan_auto.c'],
  ])('%s is refused: %s', async ([what, line]) => {
    const cwd = await workplace();
    const before = snapshot(cwd);
    const [command, ...args] = line.split(' ');
    const { exitCode, stderr } = await run(command, args, { cwd });
    expect(stderr).toContain(`${args.at(-1)} is ${what}, and the output would replace it`);
    expect(exitCode).toBe(2);
    expect(snapshot(cwd)).toEqual(before);
  });

  it('one of the tracefiles that it merges is the same as a new file', async () => {
    const cwd = scratch({ 'a.info': I915, 'b.info': VKMS });
    for (const output of ['new.info', 'a.info'])
      expect(warningsOf(await succeed('cov-info', ['a.info', 'b.info', '-o', output], { cwd }))).toEqual([]);
    expect(read(cwd, 'a.info')).toBe(read(cwd, 'new.info'));
  });

  it('a tracefile of several tests says that they are now one', async () => {
    const cwd = scratch({ 'a.info': I915 + VKMS });
    expect((await succeed('cov-info', ['a.info', '-o', 'a.info'], { cwd })).stderr).toContain('--by-test');
  });
});

describe('a capture without a file name', () => {
  it.for(['results/', 'results/.', 'results/.tar.gz'])('is refused: %s', async (output) => {
    const cwd = scratch({ 'results/keep': '' });
    const gcov = ['--gcov', exampleGcov().gcov];
    for (const [command, ...args] of [
      ['cov-gather', ...gcov, output],
      ['cov-gather', '--build', join(EXAMPLE, 'linux'), join(EXAMPLE, 'build'), output],
      ['cov-capture', ...gcov, ...EXAMPLE_TREES, output, '--', 'touch', 'ran'],
      ['sh', join(ROOT, 'scripts/cov-gather.sh'), ...gcov, output],
    ])
      await expectRefusal(run(command, args, { cwd }), /has no file name/, 2);
    expect(readdirSync(join(cwd, 'results'))).toEqual(['keep']);
    expect(existsSync(join(cwd, 'ran'))).toBe(false);
  });

  it('is named by a reader that passes over it', async () => {
    const cwd = scratch({ 'results/a.info': I915, 'results/.info': VKMS });
    expect((await succeed('cov-info', ['results', '--stat'], { cwd })).stderr).toContain('results/.info is hidden');
  });
});

describe('a question about tests', () => {
  it.for([
    ['cov-info', 'merged.info', '--tests-for', 'gem.c:1'],
    ['cov-info', 'merged.info', '--select'],
    ['cov-info', 'merged.info', '--unique'],
    ['cov-testplan', '--coverage', 'merged.info', '--config', EXAMPLE_PLAN],
    ['cov-report', '-r', 'merged.info', '-o', 'html', '--testplan', EXAMPLE_PLAN],
  ])('warns of one merged test: %s %s %s', async ([command, ...args]) => {
    const cwd = scratch({ 'merged.info': I915.replace('TN:a', 'TN:') });
    expect((await succeed(command, args, { cwd })).stderr).toMatch(/only one test, "merged".*--by-test/);
  });

  it("does not warn of several tests, nor of one that a runner's results name", async () => {
    const results = await exampleResults();
    for (const input of [results, join(results, 'code_cov/fan_auto_ramp.tar.gz')])
      expect((await succeed('cov-info', [input, ...EXAMPLE_TREES, '--select'])).stderr).not.toContain('only one test');
  });
});

describe('a path filter that matches no file', () => {
  const warnings = async (line) => {
    const cwd = scratch({ 'a.info': I915, 'b.info': VKMS });
    return warningsOf(await succeed('cov-info', line.split(' '), { cwd }));
  };

  it.for([
    ['--stat --exclude i915', /--exclude 'i915' matches no measured file.* try '\*\*\/i915'/],
    ['--stat --include drm/vkms', /--include 'drm\/vkms' matches no measured file.* try '\*\*\/drm\/vkms'/],
    ['--stat --exclude radeon', /'radeon' matches no measured file. See the paths/],
    ['--stat --exclude-source radeon', /--exclude-source 'radeon' matches no/],
    ['--baseline a.info --exclude i915', /matches no/],
    ['--report page.html --exclude i915', /matches no/],
  ])('gets one warning: %s', async ([flags, message]) => {
    expect(await warnings(`a.info b.info ${flags}`)).toEqual([expect.stringMatching(message)]);
  });

  it('is explained before an empty report is refused', async () => {
    const cwd = scratch({ 'b.info': VKMS });
    const { stderr, exitCode } = await run('cov-report', ['-r', 'b.info', '-o', 'html', '--include', 'vkms'], { cwd });
    expect(stderr).toMatch(/try '\*\*\/vkms'.*\n.*the filters leave none/);
    expect(exitCode).toBe(1);
  });

  it.for(['--stat', '--baseline a.info', '--report page.html'])('in only some inputs gets none: %s', async (flags) => {
    expect(await warnings(`a.info b.info --exclude **/vkms ${flags}`)).toEqual([]);
  });
});

it('archives whose notes are all missing share one warning, and are each listed as skipped', async () => {
  const cwd = scratch({ 'a.info': I915 });
  const result = await succeed('cov-info', [await exampleArchives(), 'a.info', '--json'], { cwd });
  expect(warningsOf(result)).toEqual([expect.stringMatching(/skipped 7 inputs \(.* and 4 more\).*missing note.* -O/)]);
  expect(JSON.parse(result.stdout).skipped).toHaveLength(7);
});

it('a second --patch is refused, since only one would be judged', async () => {
  const cwd = scratch({ 'a.info': 'SF:/a.c\nDA:1,1\nend_of_record\n', 'a.diff': '', 'b.diff': '' });
  await expectRefusal(
    run('cov-info', ['a.info', '--patch', 'a.diff', '--patch', 'b.diff'], { cwd }),
    /--patch.*only once/,
    2,
  );
});

it('an archive among the inputs that is packed another way is named', async () => {
  const cwd = scratch({ 'run/a.info': 'SF:/a.c\nDA:1,1\nend_of_record\n', 'run/b.tar.xz': '' });
  expect((await succeed('cov-info', ['run', '--stat'], { cwd })).stderr).toContain(
    'run/b.tar.xz is not packed with gzip',
  );
});

it('a pipe that lies among inputs, notes or patches is not waited for', async (context) => {
  needTools(context, 'mkfifo');
  const cwd = scratch({ 'run/a.info': 'SF:/a.c\nDA:1,1\nend_of_record\n', 'patches/a.patch': '' });
  await succeed('mkfifo', ['run/b.info', 'patches/b.patch', 'patches/b.gcno'], { cwd });
  await succeed('cov-info', ['run/a.info', '-O', 'patches', '--all-objects', '--stat'], { cwd });
  expect((await succeed('cov-info', ['run', '--stat'], { cwd })).stderr).toContain('run/b.info is a pipe');
  await expectRefusal(run('cov-info', ['run/a.info', '--patch', 'patches'], { cwd }), /patches\/b.patch is a pipe/);
});

it.for([
  ['linux/MAINTAINERS', '--by-subsystem'],
  ['linux/MAINTAINERS', '--subsystem LIB --format csv'],
  ['idle.info', '--background idle.info --unique'],
])('an output does not replace %s, which %s reads', async ([output, flags]) => {
  const tracefile = 'SF:lib/a.c\nDA:1,1\nend_of_record\n';
  const files = {
    'a.info': tracefile,
    'idle.info': tracefile,
    'linux/lib/a.c': 'int a;\n',
    'linux/MAINTAINERS': 'LIB\nM:\tA <a@example.org>\nF:\tlib/\n',
  };
  const cwd = scratch(files);
  const { exitCode, stderr } = await run('cov-info', ['a.info', '-k', 'linux', '-o', output, ...flags.split(' ')], {
    cwd,
  });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('the output would replace it')]);
  expect(read(cwd, output)).toBe(files[output]);
});

it.for(['--exclude-line', '--include-test', '--exclude-test', '--debug-macro', '--subsystem'])(
  '%s refuses the empty value of an unset variable',
  async (flag) => {
    const cwd = scratch({
      'a.info': 'SF:a.c\nDA:1,1\nend_of_record\n',
      MAINTAINERS: 'A\nM:\tA <a@example.org>\nF:\ta.c\n',
    });
    await expectRefusal(run('cov-info', ['a.info', '-k', '.', '--stat', flag, ''], { cwd }), new RegExp(flag), 2);
  },
);
