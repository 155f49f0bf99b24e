import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { binOf, expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { EXAMPLE_TREES, exampleGcov } from './support/example.js';
import { read, readJson, snapshot, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { suiteBench, TARGETS } from './support/suite-root.js';
import { hungProcess, igtBinary, isRunning, testBench } from './support/test-root.js';

/** A binary that runs some shell when it is asked for its subtests. */
const listing = (shell, subtests) =>
  igtBinary(subtests).replace('\n[ "$1"', () => `\n[ "$1" != --list-subtests ] || { ${shell}; }\n[ "$1"`);
const summaryOf = async (bench, ...flags) =>
  JSON.parse((await succeed('cov-info', ['results', ...EXAMPLE_TREES, '--json', ...flags], { cwd: bench.cwd })).stdout);
const names = (tests) => tests.map(({ name }) => name);

describe('an excluded subtest never runs', () => {
  const SUBTESTS = { safe: 'true', fatal: 'touch ran' };

  it.for([
    ['prints nothing', 'exit 1', { fan: 'notrun' }],
    ['prints some names', 'echo safe; exit 1', { 'fan@safe': 'pass', fan: 'notrun' }],
    ['prints other lines too', 'echo no such device', { 'fan@safe': 'pass', fan: 'notrun' }],
  ])('where the listing fails and %s', async ([, shell, verdicts], context) => {
    const bench = testBench(context, { fan: listing(shell, SUBTESTS) });
    expect((await bench.start('-x', 'fatal')).stderr).toMatch(/fan --list-subtests/);
    expect([bench.verdicts(), existsSync(bench.path('ran'))]).toEqual([verdicts, false]);
  });

  it('where a test list has a pattern', async (context) => {
    const bench = testBench(context, { fan: igtBinary(SUBTESTS) }, { files: { list: 'igt@fan@*a*\n' } });
    await bench.start('--test-list', 'list', '-x', 'fatal');
    expect([bench.verdicts(), existsSync(bench.path('ran'))]).toEqual([{ 'fan@safe': 'pass' }, false]);
  });
});

describe('listing', () => {
  it('that is interrupted is killed, and leaves the earlier run as it was', async (context) => {
    const bench = testBench(context, {
      fan: listing('[ ! -e slow ] || { echo $$ >hung; sleep 1000; }', { a: 'true' }),
    });
    await bench.start();
    const before = snapshot(bench.path('results'));
    writeFiles(bench.cwd, { slow: '' });
    const running = bench.start('-o');
    const pid = await hungProcess(bench);
    running.kill('SIGINT');
    expect([(await running).exitCode, snapshot(bench.path('results')), isRunning(pid)]).toEqual([1, before, false]);
  });

  it('does not wait for a daemon that holds its output', async (context) => {
    needTools(context, 'setsid');
    const bench = testBench(context, {
      fan: listing("setsid sh -c 'echo $$ >hung; exec sleep 1000' & sleep 0.2", { a: 'true' }),
    });
    await bench.start();
    process.kill(Number(await hungProcess(bench)));
    expect(bench.verdicts()).toEqual({ 'fan@a': 'pass' });
  });
});

describe('with -m', () => {
  it.for([
    ['a crash', 'kill -SEGV $$'],
    ['an exit', 'exit 1'],
    ['the disk limit', 'exec yes'],
  ])('the subtests after %s still run', async ([, body], context) => {
    const bench = testBench(context, { fan: igtBinary({ a: 'true', b: body, c: 'true' }) });
    await bench.start('-m', '--disk-usage-limit', '64k');
    expect(bench.verdicts()).toEqual({ 'fan@a': 'pass', 'fan@b': 'incomplete', 'fan@c': 'pass' });
  });

  it('what was asked for and never started is not run', async (context) => {
    const files = { list: 'igt@fan@a\nigt@fan@unknown\nigt@led\n' };
    const bench = testBench(context, { fan: igtBinary({ a: 'sleep 0.1' }), led: igtBinary({ a: 'true' }) }, { files });
    await bench.start('-m', '--test-list', 'list', '--overall-timeout', '0.05');
    expect(bench.verdicts()).toEqual({ 'fan@a': 'pass', 'fan@unknown': 'notrun', led: 'notrun' });
  });
});

it('a NUL byte hides no later result', async (context) => {
  const bench = testBench(
    context,
    { tap: "#!/bin/sh\nprintf 'read: \\0\\n1..1\\nnot ok 1 data\\n'\n" },
    { plain: true },
  );
  await bench.start();
  expect(bench.verdicts()).toEqual({ tap: 'fail', 'tap@data': 'fail' });
});

it('a skip at the end hides no failed case, and may leave the plan short', async (context) => {
  const skipsAfter = (result) => `#!/bin/sh\nprintf '1..3\\n${result} 1 data\\n'; exit 77\n`;
  const bench = testBench(context, { bad: skipsAfter('not ok'), good: skipsAfter('ok') }, { plain: true });
  await bench.start();
  expect(bench.verdicts()).toEqual({ bad: 'fail', 'bad@data': 'fail', good: 'skip', 'good@data': 'pass' });
});

it.for(TARGETS)('programs whose names are not UTF-8 are named in a warning, %s', async ([, target], context) => {
  const bench = suiteBench(context, 'plain', { good: '#!/bin/sh\n' });
  const inLatin1 = (name) => Buffer.concat([Buffer.from(bench.path('root/')), Buffer.from(name, 'latin1')]);
  mkdirSync(inLatin1('été'));
  for (const name of ['café', 'été/below']) writeFileSync(inLatin1(name), '#!/bin/sh\n', { mode: 0o755 });
  const { stdout, stderr } = await bench.listing(...target);
  expect(stdout.trim()).toBe('good');
  expect(stderr).toMatch(/not UTF-8.*caf\uFFFD, \uFFFDt\uFFFD\/below/);
});

it('the NULs that a crash left in the logs spoil no later subtest', async (context) => {
  const bench = testBench(context, { fan: igtBinary({ a: 'true', b: 'true' }) });
  await bench.start('-m', '-d');
  const cut = 'Starting subtest: a\n\0\0\0\0';
  writeFiles(bench.path('results/0'), { 'journal.txt': 'a\n', 'out.txt': cut, 'err.txt': cut });
  await bench.resume();
  expect(bench.verdicts()).toEqual({ 'fan@a': 'incomplete', 'fan@b': 'pass' });
});

it('a listed program that is not there is refused under --suite plain', async (context) => {
  const bench = testBench(context, { a: '#!/bin/sh\n' }, { plain: true, files: { list: 'a\ngone\n' } });
  await expectRefusal(bench.start('--suite', 'plain', '--test-list', 'list'), /names gone, which is no program/);
});

it('a test may remove the temporary directory', async (context) => {
  const bench = testBench(context, { fan: igtBinary({ a: 'rm -r "$TMPDIR"', b: 'echo >/dev/stdout' }) });
  mkdirSync(bench.path('tmp'));
  const flags = ['--allow-non-root', '--dmesg-warn-level', '0', 'tests', 'results'];
  await succeed('cov-run', flags, { cwd: bench.cwd, env: { TMPDIR: bench.path('tmp') } });
  expect(bench.verdicts()).toEqual({ 'fan@a': 'pass', 'fan@b': 'pass' });
});

describe('coverage', () => {
  const coverageFlags = (flag) => [flag, '--gcov', exampleGcov().gcov];

  it.for(['--coverage-per-test', '--collect-code-cov'])(
    'with %s is stored once, at whichever change of its state the runner is killed',
    async (flag, context) => {
      needTools(context, 'strace');
      const bench = testBench(context, { t: '#!/bin/sh\n' }, { plain: true });
      const command = [
        process.execPath,
        binOf('cov-run'),
        '--allow-non-root',
        ...coverageFlags(flag),
        'tests',
        'results',
      ];
      const stored = [];
      for (let write = 1; !existsSync(bench.path('results/results.json')); write++) {
        const kill = ['-o', '/dev/null', '-e', 'trace=pwrite64', '-e', `inject=pwrite64:signal=KILL:when=${write}`];
        await run('strace', [...kill, ...command], { cwd: bench.cwd });
        if (existsSync(bench.path('results/results.json'))) break;
        await bench.resume();
        stored.push(
          existsSync(bench.path('results/code_cov')) ? readdirSync(bench.path('results/code_cov')).length : 0,
        );
        rmSync(bench.path('results'), { recursive: true });
      }
      expect(stored.length).toBeGreaterThan(4);
      expect([Math.max(...stored), stored.at(-1)]).toEqual([1, 1]);
    },
  );

  it('of a whole run that a reboot cut is said to be lost, by the resume and by the report', async (context) => {
    const bench = testBench(context, { fan: igtBinary({ a: 'true', b: 'sleep 0.2; kill -KILL $PPID', c: 'true' }) });
    await bench.start(...coverageFlags('--collect-code-cov'));
    const state = { ...readJson(bench.path('results/running.json')), bootId: 'earlier' };
    writeFiles(bench.cwd, { 'results/running.json': JSON.stringify(state) });
    expect((await bench.resume()).stderr).toMatch(
      /the coverage of 2 jobs was lost with the machine: fan \(a\), fan \(b\)/,
    );
    expect(names((await summaryOf(bench)).missingTests)).toEqual(['igt@fan@a', 'igt@fan@b']);
    const strict = run('cov-info', ['results', ...EXAMPLE_TREES, '--json', '--strict'], { cwd: bench.cwd });
    await expectRefusal(strict, /the coverage of 2 tests is missing/);
  });

  it("that igt_runner stored keeps its tests' names after our resume", async (context) => {
    const bench = testBench(context, { fan: igtBinary({ a: 'sleep 0.1', b: 'true' }) });
    await bench.start(...coverageFlags('--coverage-per-test'), '--overall-timeout', '0.05');
    rmSync(bench.path('results/captures.txt'));
    await bench.resume();
    const { tests, missingTests } = await summaryOf(bench);
    expect([names(tests), missingTests]).toEqual([['igt@fan@a', 'igt@fan@b'], []]);
  });
});

it('a real libigt program is heard line by line, and keeps its last words', async (context) => {
  needTools(context, 'gcc', 'stdbuf', '/usr/lib/x86_64-linux-gnu/libigt.so.0');
  // igt_simple_init is left out, since it writes to this machine's sysfs.
  const source = `#include <stdio.h>
#include <unistd.h>
void igt_log(const char *domain, int level, const char *format, ...);
int main(int count, char **words) {
	if (count > 1) return 79;
	igt_log(0, 1, "last words of %d\\n", getpid());
	pause();
}`;
  const bench = testBench(context, {}, { files: { 'hangs.c': source, 'tests/test-list.txt': 'hangs\n' } });
  await succeed('gcc', ['hangs.c', '-o', 'tests/hangs', '-l:libigt.so.0'], { cwd: bench.cwd });
  const running = bench.start();
  const log = bench.path('results/0/out.txt');
  await waitFor(() => existsSync(log) && /last words of \d+\n/.test(read(log)));
  process.kill(Number(/\d+/.exec(read(log))), 'SIGKILL');
  await running;
  expect(bench.tests()['igt@hangs']).toMatchObject({ result: 'fail', out: expect.stringContaining('last words') });
});
