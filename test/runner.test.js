import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { binOf, expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { read, readJson, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { SAVED_AS } from './support/saved-as.js';
import { hungProcess, igtBinary, isRunning, testBench } from './support/test-root.js';

const FAN = igtBinary({ spin: 'true', stall: 'false', Noisy: 'echo grumble >/dev/stderr' });
const SIMPLE = '#!/bin/sh\n[ "$1" = --list-subtests ] && exit 79\necho "SKIP (0.001s)"; exit 77\n';
const HANG = 'echo $$ >hung; sleep 1000';

describe('cov-run', () => {
  it("runs each subtest as a job, and writes IGT's results directory", async (context) => {
    const bench = testBench(context, { fan: FAN, simple: SIMPLE });
    const { exitCode, stdout } = await bench.start('--overall-timeout', '500', '-s');
    expect([exitCode, stdout]).toEqual([
      0,
      expect.stringMatching(/^\[\d+\.\d{6}\] \[1\/4\] \(500s left\) fan \(spin\)\n.*\nDone\.\n$/s),
    ]);
    expect(bench.verdicts()).toEqual({ 'fan@spin': 'pass', 'fan@stall': 'fail', 'fan@noisy': 'warn', simple: 'skip' });
    expect(readdirSync(bench.path('results'))).toEqual([
      '0',
      '1',
      '2',
      '3',
      'endtime.txt',
      'joblist.txt',
      'metadata.txt',
      'results.json',
      'starttime.txt',
      'uname.txt',
    ]);
    expect(read(bench.path('results/joblist.txt'))).toBe('fan spin\nfan stall\nfan Noisy\nsimple\n');
    expect(read(bench.path('results/1/journal.txt'))).toMatch(/^stall\nexit:98 \(\d+\.\d{3}s\)\n$/);
    expect(read(bench.path('results/2/err.txt'))).toBe(
      'Starting subtest: Noisy\ngrumble\nSubtest Noisy: SUCCESS (0.010s)\n',
    );
  });

  it.for([
    [
      ['-t', 'SPIN', '-t', '^simple$'],
      ['fan@spin', 'simple'],
    ],
    [['-t', 'fan', '-x', '@s'], ['fan@noisy']],
    [
      ['-b', 'blacklist'],
      ['fan@spin', 'fan@noisy'],
    ],
    [
      ['--test-list', 'list', '-x', 'noisy'],
      ['fan@stall', 'gone@a@b', 'fan@spin', 'fan@stall'],
    ],
    [['--shard', '2/3'], ['fan@stall']],
  ])('chooses with %j', async ([flags, names], context) => {
    const files = {
      blacklist: '# comment\nstall  # flaky\n^simple\n',
      list: 'igt@fan@stall # first\n  igt@indented\nigt@gone@a@b\nigt@fan\n',
    };
    const { cwd } = testBench(context, { fan: FAN, simple: SIMPLE }, { files });
    expect((await succeed('cov-run', ['-L', ...flags, 'tests'], { cwd })).stdout).toBe(
      names.map((name) => `igt@${name}\n`).join(''),
    );
  });

  it('reads a test list and a blacklist however they were saved', async (context) => {
    const { cwd } = testBench(context, { fan: FAN });
    for (const save of Object.values(SAVED_AS)) {
      writeFiles(cwd, {
        list: save('igt@fan@spin\n# für\nigt@fan@stall\nigt@fan@Noisy\n'),
        blacklist: save('stall$\n'),
      });
      expect(
        (await succeed('cov-run', ['-L', '--test-list', 'list', '-b', 'blacklist', 'tests'], { cwd })).stdout,
      ).toBe('igt@fan@spin\nigt@fan@noisy\n');
    }
  });

  it('lists nothing that a test list names, joins its lines with -m, and never runs an excluded binary', async (context) => {
    const list = 'igt@fan@spin\nigt@fan@stall\nigt@fan@spin@left\nigt@fan@Noisy\nigt@other\nigt@gone@x\n';
    const bench = testBench(context, { fan: FAN, other: FAN }, { files: { list } });
    await bench.start('--test-list', 'list', '-m', '-x', '^other$', '--hook', 'a b');
    expect(read(bench.path('tests/calls'))).toBe(
      ['spin,stall', 'spin --dynamic-subtest left', 'Noisy']
        .map((words) => `fan --run-subtest ${words} --hook a b\n`)
        .join(''),
    );
    expect(bench.tests()['igt@gone@x']).toMatchObject({
      result: 'skip',
      err: expect.stringContaining('Cannot execute'),
    });
  });

  it.for([
    ['keep-all', ['a', 'a@x']],
    ['keep-dynamic', ['a@x']],
    ['keep-subtests', ['a']],
    ['keep-requested', ['a']],
  ])('prunes with %s', async ([mode, names], context) => {
    const bench = testBench(context, {
      fan: igtBinary({ a: 'say "Starting dynamic subtest: x"; say "Dynamic subtest x: SUCCESS (0.1s)"' }),
    });
    await bench.start('--prune-mode', mode);
    expect(Object.keys(bench.verdicts())).toEqual(names.map((name) => `fan@${name}`));
  });

  it('runs nothing in a dry run, and keeps its settings for the resume', async (context) => {
    const bench = testBench(context, { fan: igtBinary({ env: 'printf "<%s>\\n" "$A"' }) });
    await bench.start('-d', '-e', 'A=x=\\x5ch\ny', '--hook', 'one\\\n\ntwo');
    expect(existsSync(bench.path('results/0'))).toBe(false);
    expect((await bench.resume()).exitCode).toBe(0);
    expect(bench.tests()['igt@fan@env'].out).toContain('<x=\\x5ch\ny>');
    expect(read(bench.path('tests/calls'))).toContain('--hook one');
  });

  it('overwrites only with -o, and only its own files', async (context) => {
    const bench = testBench(context, { fan: FAN });
    await bench.start();
    writeFiles(bench.cwd, { 'results/notes': '', 'results/1/mine': '' });
    await expectRefusal(bench.start(), /holds an earlier run/);
    await bench.start('-o', '-t', 'spin|noisy');
    expect(bench.verdicts()).toEqual({ 'fan@spin': 'pass', 'fan@noisy': 'warn' });
    expect(['notes', '1/mine', '2'].map((name) => existsSync(bench.path('results', name)))).toEqual([
      true,
      true,
      false,
    ]);
  });

  it.for([
    [['--facts'], /--facts \(-f\) is not offered/, 2],
    [['-k', 'linux'], /--kmemleak \(-k\) is not offered.*IGT_KERNEL_TREE/, 2],
    [['--abort-on-monitored-error=ping'], /ping is not offered/, 2],
    [['--shard', '3/2'], /names no shard/, 2],
    [['-e', 'NO_SUCH_VARIABLE'], /has no value/, 2],
    [['-t', 'nothing'], /Filter didn't match any job name/, 1],
    [['--coverage-per-test', '--collect-script', './none'], /doesn't exist or is not executable/, 1],
    [['--coverage-per-test', '--gcov', 'none'], /Is GCOV enabled/, 1],
  ])('refuses %j, and writes nothing', async ([flags, message, status], context) => {
    const bench = testBench(context, { fan: FAN });
    await expectRefusal(bench.start(...flags), message, status);
    expect(existsSync(bench.path('results'))).toBe(false);
  });

  it('cannot resume what is no run', () =>
    expectRefusal(run('cov-run', ['--resume', 'nowhere']), /not a results directory/, 127));
});

describe('plain executables', () => {
  it("are run once, in their own directory, with kselftest's statuses and their TAP", async (context) => {
    const tap =
      'TAP version 13\n1..5\nok 1 Opens it\n# why\nnot ok 2 - reads\nok 3 # SKIP no device\nnot ok 4 later # TODO\nok 5 Opens it\n';
    const binaries = {
      'timers/quiet': '#!/bin/sh\necho ran >>count\n',
      'timers/skip.sh': '#!/bin/sh\nexit 4\n',
      tap: `#!/bin/sh\nprintf '${tap}'\n`,
      short: '#!/bin/sh\necho 1..2; echo ok 1\n',
      fan: igtBinary({ spin: 'true' }),
    };
    const bench = testBench(context, binaries, { plain: true });
    await bench.start();
    expect(read(bench.path('tests/timers/count'))).toBe('ran\n');
    expect(bench.verdicts()).toEqual({
      'fan@spin': 'pass',
      short: 'fail',
      'short@1': 'pass',
      'timers/quiet': 'pass',
      'timers/skip.sh': 'skip',
      tap: 'fail',
      'tap@opens_it': 'pass',
      'tap@reads': 'fail',
      'tap@no_device': 'skip',
      'tap@later': 'pass',
      'tap@opens_it-5': 'pass',
    });
    expect(bench.tests()['igt@tap@reads'].out).toBe('# why\nnot ok 2 - reads\n');
  });

  it.for([
    ["under IGT's names", [], 'igt@'],
    ['as a suite', ['--suite', 'plain'], ''],
    ['in shards', ['--suite', 'plain', '--shard', '1/2'], ''],
  ])("a program keeps its result where another's case has its name: %s", async ([, flags, prefix], context) => {
    const binaries = { t: '#!/bin/sh\necho 1..1; echo not ok 1 case\n', 't@case': '#!/bin/sh\n' };
    const bench = testBench(context, binaries, { plain: true });
    await bench.start(...flags);
    expect(Object.entries(bench.tests()).map(([name, { result }]) => `${name} ${result}`)).toEqual([
      `${prefix}t fail`,
      `${prefix}t@case~ fail`,
      ...(flags.includes('--shard') ? [] : [`${prefix}t@case pass`]),
    ]);
  });
});

describe('a test that', () => {
  it.for(['--per-test-timeout', '--inactivity-timeout'])(
    'hangs is killed with its children by %s, and the rest of its job runs',
    async (flag, context) => {
      const bench = testBench(context, {
        fan: igtBinary({ first: 'true', hang: 'sleep 1000 & echo $! >hung; wait', last: 'true' }),
      });
      expect((await bench.start('-m', flag, '2')).stdout).toMatch(
        /timeout exceeded. Killing the current test with SIGQUIT/,
      );
      expect(bench.verdicts()).toEqual({ 'fan@first': 'pass', 'fan@hang': 'timeout', 'fan@last': 'pass' });
      expect(read(bench.path('tests/calls'))).toBe('fan \nfan --run-subtest *,!first,!hang\n');
      await waitFor(() => !isRunning(read(bench.path('hung'))));
    },
  );

  it('ignores SIGQUIT gets SIGKILL', async (context) => {
    const bench = testBench(context, { fan: igtBinary({ deaf: `trap '' QUIT; ${HANG}` }) });
    await bench.start('--per-test-timeout', '2', '--kill-grace', '0.2');
    expect(read(bench.path('results/0/journal.txt'))).toMatch(/^deaf\ntimeout:-9 /);
  });

  it('crashes is incomplete, or crash if it could say so', async (context) => {
    const bench = testBench(context, {
      fan: igtBinary({
        dies: 'printf "half a line"; kill -SEGV $$',
        says: 'say "Subtest says: CRASH (0.1s)"; exit 139',
      }),
    });
    await bench.start();
    expect(bench.verdicts()).toEqual({ 'fan@dies': 'incomplete', 'fan@says': 'crash' });
    expect([0, 1].map((job) => /exit:(\S+)/.exec(read(bench.path(`results/${job}/journal.txt`)))[1])).toEqual([
      '-11',
      '-11',
    ]);
  });

  it('leaves a grandchild holding the pipe does not hold up the run, nor write into the next log', async (context) => {
    needTools(context, 'setsid');
    const escapee =
      'setsid sh -c \'while [ ! -e next ]; do sleep 0.05; done; trap "" PIPE; echo intruder; touch written\' &';
    const next = 'touch next; while [ ! -e written ]; do sleep 0.05; done';
    const bench = testBench(context, { fan: igtBinary({ leaves: `sleep 1000 & echo $! >hung; ${escapee}`, next }) });
    await bench.start();
    expect(bench.verdicts()).toEqual({ 'fan@leaves': 'pass', 'fan@next': 'pass' });
    expect(read(bench.path('results/1/out.txt'))).not.toContain('intruder');
    await waitFor(() => !isRunning(read(bench.path('hung'))));
  });

  it('writes 1 GB is recorded whole, in flat memory', async (context) => {
    needTools(context, 'time', 'head', 'yes', 'tr');
    const bench = testBench(context, {
      fan: igtBinary({ flood: 'yes | head -c 500000000; yes | tr -d "\\n" | head -c 500000000; echo' }),
    });
    await succeed(
      'time',
      ['-f', '%M', '-o', 'memory', process.execPath, binOf('cov-run'), '--allow-non-root', 'tests', 'results'],
      { cwd: bench.cwd },
    );
    expect(statSync(bench.path('results/0/out.txt')).size).toBeGreaterThan(1e9);
    expect(Number(read(bench.path('memory')))).toBeLessThan(300 * 1024);
    const { result, out } = bench.tests()['igt@fan@flood'];
    expect([result, /bytes left out/.test(out), out.slice(-32)]).toEqual([
      'pass',
      true,
      'Subtest flood: SUCCESS (0.010s)\n',
    ]);
  });

  it('writes past the disk limit is killed', async (context) => {
    const bench = testBench(context, { fan: igtBinary({ flood: 'yes', next: 'true' }) });
    await bench.start('--disk-usage-limit', '64K');
    expect(bench.verdicts()).toEqual({ 'fan@flood': 'incomplete', 'fan@next': 'pass' });
    expect(bench.tests()['igt@fan@flood'].out).toMatch(
      /killed due to exceeding disk usage limit. \(Used \d+ bytes, limit 65536\)\n$/,
    );
    expect(statSync(bench.path('results/0/out.txt')).size).toBeLessThan(2 ** 20);
  });

  it('exits 112 aborts the run', async (context) => {
    const bench = testBench(context, { fan: igtBinary({ broken: 'exit 112', next: 'true' }) });
    expect((await bench.start()).exitCode).toBe(1);
    expect(bench.verdicts()).toEqual({ 'fan@broken': 'abort', 'fan@next': 'notrun', 'runner@aborted': 'fail' });
    expect(read(bench.path('results/aborted.txt'))).toMatch(
      /^Aborting.\nPrevious test: fan \(broken\)\nNext test: fan \(next\)\n\n/,
    );
  });
});

describe('--resume', () => {
  const binaries = {
    fan: igtBinary({ first: 'true', hang: `echo last words; ${HANG}`, last: 'true' }),
    led: igtBinary({ blink: 'true' }),
  };

  it.for([[[]], [['-m']]])(
    'after kill -9 runs nothing twice, keeps the logs of the test that hung, and runs the rest %j',
    async ([flags], context) => {
      const bench = testBench(context, binaries);
      const running = bench.start(...flags);
      await hungProcess(bench);
      const logs = bench.path(`results/${flags.length > 0 ? 0 : 1}`);
      await waitFor(() => read(logs, 'out.txt').includes('last words') && read(logs, 'journal.txt').includes('hang'));
      await expectRefusal(bench.resume(), /is in use by process/);
      running.kill('SIGKILL');
      await running;

      expect((await bench.resume()).exitCode).toBe(0);
      expect(bench.verdicts()).toEqual({
        'fan@first': 'pass',
        'fan@hang': 'incomplete',
        'fan@last': 'pass',
        'led@blink': 'pass',
      });
      expect(bench.tests()['igt@fan@hang'].out).toBe('Starting subtest: hang\nlast words\n');
      expect(read(bench.path('results/0/out.txt')).match(/Starting subtest: first/g)).toHaveLength(1);
      await waitFor(() => !isRunning(read(bench.path('hung'))));
      const calls = read(bench.path('tests/calls'));
      await bench.resume();
      expect(read(bench.path('tests/calls'))).toBe(calls);
    },
  );

  it.for([
    ['SIGTERM', 'incomplete'],
    ['SIGHUP', 'notrun'],
  ])('after %s, which leaves the test %s and still gives results', async ([signal, result], context) => {
    const bench = testBench(context, binaries);
    const running = bench.start();
    await hungProcess(bench);
    running.kill(signal);
    expect(await running).toMatchObject({ exitCode: 1, stdout: expect.stringMatching(/cut short.*--resume/) });
    expect(bench.verdicts()).toEqual({
      'fan@first': 'pass',
      'fan@hang': result,
      'fan@last': 'notrun',
      'led@blink': 'notrun',
    });
    await bench.resume();
    expect(bench.verdicts()).toMatchObject({ 'fan@hang': result, 'led@blink': 'pass' });
  });

  it('takes --allow-non-root for a run that was prepared without it', async (context) => {
    const bench = testBench(
      context,
      { fan: igtBinary({ a: 'true' }) },
      { files: { 'user.cjs': 'process.getuid = () => 1000;' } },
    );
    const asUser = (...args) =>
      run(process.execPath, ['--require', './user.cjs', binOf('cov-run'), ...args], { cwd: bench.cwd });
    await asUser('-d', '--dmesg-warn-level', '0', 'tests', 'results');
    await expectRefusal(asUser('--resume', 'results'), /pass --allow-non-root/);
    await asUser('--resume', '--allow-non-root', 'results');
    expect(bench.verdicts()).toEqual({ 'fan@a': 'pass' });
  });

  it('after the overall timeout has a fresh budget', async (context) => {
    const bench = testBench(context, { fan: igtBinary({ a: 'sleep 0.1', b: 'sleep 0.1' }) });
    expect((await bench.start('--overall-timeout', '0.05')).exitCode).toBe(2);
    expect(bench.verdicts()).toEqual({ 'fan@a': 'pass', 'fan@b': 'notrun' });
    expect((await bench.resume()).exitCode).toBe(0);
    expect(readJson(join(bench.cwd, 'results/results.json')).totals.root.pass).toBe(2);
  });
});
