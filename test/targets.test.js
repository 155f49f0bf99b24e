import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { EXAMPLE_TREES, exampleGcov } from './support/example.js';
import { CUT_CONNECTION, farShell, FREEZE } from './support/far-shell.js';
import { read, ROOT, scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { hungProcess, igtBinary, isRunning, testBench } from './support/test-root.js';

const script = (body) => `#!/bin/sh\n${body}\n`;
const HANG = 'echo $$ >"$BENCH/hung"; exec sleep 1000';

/** A bench whose tests run behind `--target`. */
function farBench(context, binaries, { shell, plain = true, files } = {}) {
  const bench = testBench(context, binaries, { plain, files: { connect: farShell(context, shell), ...files } });
  const variables = ['-e', `BENCH=${bench.cwd}`, '-e', 'PATH'];
  return {
    ...bench,
    start: (...flags) => bench.start('--target', './connect', ...variables, ...flags),
    connections: () => read(bench.path('connections')).split('\n').filter(Boolean),
    captures: () => readdirSync(bench.path('results/code_cov')),
  };
}

const perTest = () => ['--coverage-per-test', '--gcov', exampleGcov().gcov];

describe.for(['dash', 'bash --posix', 'busybox sh'])('behind a target whose shell is %s', (shell) => {
  it('tests run over one connection, and their names, variables and bytes stay as they are', async (context) => {
    const odd = `it's "$(touch pwned)" \`x\` \\ * é;`;
    const binaries = {
      [odd]: script('printf "<%s>" "$A"'),
      bytes: script(
        `printf 'a\\001\\002\\377'; echo problem >/dev/stderr; head -c 300000 /dev/zero | tr '\\0' x; exit 3`,
      ),
      // As in a compiled program, a NUL stands before the words that show that it has subtests.
      fan: igtBinary({ spin: 'true', stall: 'false' }).replace('--list-subtests', '--list"-"subtests') + '\0libigt',
      'gone/crash': script('kill -SEGV $$'),
    };
    const bench = farBench(context, binaries, { shell });
    expect((await bench.start('-e', `A=${odd}\nnow touch pwned\n`)).exitCode).toBe(0);
    expect(bench.verdicts()).toEqual({
      [odd]: 'pass',
      bytes: 'fail',
      'fan@spin': 'pass',
      'fan@stall': 'fail',
      'gone/crash': 'fail',
    });
    expect(readFileSync(bench.path('results/0/out.txt'), 'latin1')).toBe(`a\x01\x02\xff${'x'.repeat(300000)}`);
    expect(read(bench.path('results/0/err.txt'))).toBe('problem\n');
    expect(read(bench.path('results/3/journal.txt'))).toMatch(/^exit:-11 /);
    expect(read(bench.path('results/4/out.txt'))).toBe(`<${odd}\nnow touch pwned\n>`);
    expect([bench.connections(), existsSync(bench.path('pwned'))]).toEqual([['sh'], false]);
  });

  it("a capture has the very bytes of cov-gather's", async (context) => {
    const { gcov } = exampleGcov();
    const bench = farBench(context, { a: script('true') }, { shell });
    await bench.start('--coverage-per-test', '--gcov', gcov);
    await succeed('cov-gather', ['--gcov', gcov, bench.path('direct')]);
    expect(readFileSync(bench.path('results/code_cov/a.tar.gz'))).toEqual(readFileSync(bench.path('direct.tar.gz')));
  });

  it('a timeout kills the test with its children, and what a test leaves running is killed too', async (context) => {
    const binaries = {
      hangs: script('sleep 1000 & echo $! >"$BENCH/child"; exec sleep 1000'),
      leaves: script('sleep 1000 & echo $! >"$BENCH/left"'),
      next: script('true'),
    };
    const bench = farBench(context, binaries, { shell });
    await bench.start('--per-test-timeout', '3');
    expect(bench.verdicts()).toEqual({ hangs: 'timeout', leaves: 'pass', next: 'pass' });
    await waitFor(() => !['child', 'left'].some((file) => isRunning(read(bench.path(file)))));
  });

  it.for(['SIGINT', 'SIGKILL'])('%s to the runner leaves nothing running there', async (signal, context) => {
    const bench = farBench(context, { hangs: script(HANG), next: script('true') }, { shell });
    const running = bench.start();
    const pid = await hungProcess(bench);
    running.kill(signal);
    await running;
    await waitFor(() => !isRunning(pid) && !isRunning(read(bench.path('shell'))));
    await bench.resume();
    expect(bench.verdicts()).toEqual({ hangs: 'incomplete', next: 'pass' });
  });
});

describe('a target that is lost', () => {
  const threeTests = (middle) => ({
    a: script('true'),
    b: script(`echo last words; echo $$ >"$BENCH/hung"; ${middle}`),
    c: script('true'),
  });

  it('leaves the test incomplete with its last words and no capture, and the run goes on', async (context) => {
    const bench = farBench(context, threeTests(CUT_CONNECTION));
    const { exitCode, stderr } = await bench.start(...perTest());
    expect([exitCode, bench.verdicts()]).toEqual([0, { a: 'pass', b: 'incomplete', c: 'pass' }]);
    expect(bench.tests()['igt@b'].out).toMatch(/^last words\nrunner: The target was lost/);
    expect(bench.captures()).toEqual(['a.tar.gz', 'c.tar.gz']);
    expect(stderr).toMatch(/the coverage of 1 job was lost with the machine: b/);
    expect(isRunning(read(bench.path('hung')))).toBe(false);
  });

  it('by falling silent is restarted with --reboot-command', async (context) => {
    const bench = farBench(context, threeTests(`touch "$BENCH/down"; ${FREEZE}`));
    await bench.start('--target-timeout', '4', '--reboot-command', 'rm down');
    expect(bench.verdicts()).toEqual({ a: 'pass', b: 'incomplete', c: 'pass' });
  });

  it('and stays away ends the run with its results, for a resume on another', async (context) => {
    const other = farShell(context).replace('-e down', '-e never');
    const bench = farBench(context, threeTests(`touch "$BENCH/down"; ${CUT_CONNECTION}`), { files: { other } });
    const { exitCode, stderr } = await bench.start('--reboot-timeout', '3');
    expect([exitCode, bench.verdicts()]).toEqual([1, { a: 'pass', b: 'incomplete', c: 'notrun' }]);
    expect(stderr).toMatch(/did not come back within 3 seconds: .*no route to the board.*--resume\.\n$/);
    await succeed('cov-run', ['--resume', '--target', './other', 'results'], { cwd: bench.cwd });
    expect(bench.verdicts()).toEqual({ a: 'pass', b: 'incomplete', c: 'pass' });
  });

  it('during one subtest of a process still gets the others run, and the gap in their coverage named', async (context) => {
    const fan = igtBinary({ a: 'true', b: CUT_CONNECTION, c: 'true' });
    const bench = farBench(context, { fan }, { plain: false });
    await bench.start('-m', ...perTest());
    expect(bench.verdicts()).toEqual({ 'fan@a': 'pass', 'fan@b': 'incomplete', 'fan@c': 'pass' });
    const { stdout } = await succeed('cov-info', [bench.path('results'), ...EXAMPLE_TREES, '--json']);
    expect(JSON.parse(stdout).missingTests.map(({ name }) => name)).toEqual(['igt@fan (in part)']);
  });
});

it('a target that cannot be reached leaves an earlier run as it was', async (context) => {
  const bench = farBench(context, { a: script('true') });
  await bench.start();
  writeFiles(bench.cwd, { down: '' });
  await expectRefusal(bench.start('-o'), /--target reaches no shell: no route to the board/);
  expect(bench.verdicts()).toEqual({ a: 'pass' });
});

it('a target without stdbuf is said to buffer', async (context) => {
  const bench = testBench(context, { a: script('true') }, { files: { connect: farShell(context, 'busybox sh') } });
  expect((await bench.start('--target', './connect')).stderr).toMatch(/the target has no stdbuf/);
});

it("--collect-script runs here, on the target's counters", async (context) => {
  const hook = script(`exec "${process.execPath}" "${ROOT}/dist/bin/cov-gather.cjs" "$1"`);
  const bench = farBench(context, { a: script('true') }, { files: { hook } });
  const { gcov } = exampleGcov();
  await bench.start('--coverage-per-test', '--gcov', gcov, '--collect-script', './hook');
  const counts = async (input) => (await succeed('cov-info', [input, ...EXAMPLE_TREES, '--stat'])).stdout;
  expect(await counts(bench.path('results'))).toBe(await counts(gcov));
});

it.for([
  [['--target', 'ssh a', '--vm', 'image'], /cannot be used with --vm/, 2],
  [['--target', ''], /would run the tests on this machine/, 2],
  [['--target', 'a && b'], /no shell runs it/, 2],
  [['--reboot-command', 'true'], /does nothing without --target/, 2],
  [['--qemu-arg', '-S'], /does nothing without --vm/, 2],
  [['--target', 'no-such-program x'], /no-such-program is not in PATH/, 1],
  [['--vm', 'no-such-image'], /no-such-image is not a file/, 1],
])('%j is refused', async ([flags, message, status], context) => {
  await expectRefusal(testBench(context, {}).start(...flags), message, status);
});

describe.for([['dash'], ['busybox', 'sh']].map((words) => [words.join(' '), words]))(
  'cov-gather.sh under %s',
  ([, [shell, ...words]]) => {
    const gather = (context, args, cwd) => {
      needTools(context, shell);
      return run(shell, [...words, join(ROOT, 'scripts/cov-gather.sh'), ...args], { cwd });
    };

    it("gives cov-gather's coverage", async (context) => {
      const [{ gcov }, cwd] = [exampleGcov(), scratch()];
      expect((await gather(context, ['--gcov', gcov, 'a b'], cwd)).exitCode).toBe(0);
      const tracefile = async () =>
        (await succeed('cov-info', ['a b.tar.gz', ...EXAMPLE_TREES, '--format', 'lcov'], { cwd })).stdout;
      const fromShell = await tracefile();
      rmSync(join(cwd, 'a b.tar.gz'));
      await succeed('cov-gather', ['--gcov', gcov, 'a b'], { cwd });
      expect(fromShell).toBe(await tracefile());
    });

    it('writes nothing where there are no counters', async (context) => {
      const cwd = scratch({ 'gcov/reset': '' });
      await expectRefusal(gather(context, ['--gcov', 'gcov', 'out'], cwd), /holds no counters/);
      expect(readdirSync(cwd)).toEqual(['gcov']);
    });
  },
);
