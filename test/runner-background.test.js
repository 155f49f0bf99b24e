import { existsSync, readdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, waitFor } from './support/commands.js';
import { read, snapshot } from './support/files.js';
import { testBench } from './support/test-root.js';

const EMPTY_JOBS = ['empty_1', 'empty_2', 'empty_3', 'idle'];
const test = (name) => `#!/bin/sh\nprintf 'x ${name}' >../gcov/reset\n`;

/** The stand-in kernel's counters are its reset file, in which a test leaves its name and a reset a digit. */
function backgroundBench(context, { sleep = '' } = {}) {
  const files = {
    'gcov/reset': 'boot',
    'gcov/a.gcda': '',
    collect: '#!/bin/sh\ngrep -o "^x .*" "$COV_GCOV_DIR/reset" >"$1"; basename "$1" >>order\n',
    'bin/sleep': `#!/bin/sh\n[ "$1" = 3 ] || exec /bin/sleep "$@"\n${sleep}\n`,
  };
  const bench = testBench(context, { first: test('first'), last: test('last') }, { plain: true, files });
  const env = { PATH: `${bench.path('bin')}:${process.env.PATH}` };
  const flags = ['--allow-non-root', '--dmesg-warn-level', '0', '--gcov', 'gcov', '--collect-script', './collect'];
  return {
    ...bench,
    start: (...more) => run('cov-run', [...flags, ...more, 'tests', 'results'], { cwd: bench.cwd, env }),
    resume: () => run('cov-run', ['--resume', 'results'], { cwd: bench.cwd, env }),
    order: () => read(bench.path('order')).trim().split('\n'),
    timed: () => read(bench.path('results/background/times.txt')).match(/^\w+(?= \d+\.\d+$)/gm),
  };
}

describe('empty jobs', () => {
  it('are captured after the first job, from a reset, and are no tests', async (context) => {
    const bench = backgroundBench(context);
    await bench.start('--coverage-per-test', '--background');
    expect(bench.order()).toEqual(['first', ...EMPTY_JOBS, 'last']);
    expect(snapshot(bench.path('results/code_cov'))).toEqual({ first: 'x first\n', last: 'x last\n' });
    expect(readdirSync(bench.path('results/background'))).toEqual([...EMPTY_JOBS, 'times.txt']);
    expect(read(bench.path('results/background/empty_1'))).toBe('');
    expect(bench.timed()).toEqual(EMPTY_JOBS);
    expect(Object.keys(bench.tests())).toEqual(['igt@first', 'igt@last']);

    await bench.start('--coverage-per-test', '-o');
    expect(existsSync(bench.path('results/background'))).toBe(false);
  });

  it.for([
    [['--coverage-per-test'], false],
    [['--coverage-per-test', '--suite', 'plain'], true],
    [['--coverage-per-test', '--target', 'env'], true],
    [['--coverage-per-test', '--target', 'env', '--no-background'], false],
    [['--collect-code-cov', '--suite', 'plain'], false],
  ])('with %s are captured: %s', async ([flags, expected], context) => {
    const bench = backgroundBench(context);
    expect((await bench.start(...flags)).exitCode).toBe(0);
    expect(existsSync(bench.path('results/background'))).toBe(expected);
  });

  it('need per-test coverage', async (context) => {
    await expectRefusal(backgroundBench(context).start('--collect-code-cov', '--background'), /no per-test/, 2);
  });

  it.for(['SIGKILL', 'SIGINT'])(
    'that %s cut short are completed by a resume, and not doubled',
    async (name, context) => {
      const bench = backgroundBench(context, { sleep: '[ -e slept ] || { : >slept; exec /bin/sleep 1000; }' });
      const running = bench.start('--coverage-per-test', '--background');
      await waitFor(() => existsSync(bench.path('slept')));
      running.kill(name);
      await running;
      await bench.resume();
      await bench.resume();
      expect(bench.order().toSorted()).toEqual([...EMPTY_JOBS, 'first', 'last'].toSorted());
      expect(bench.timed()).toEqual(EMPTY_JOBS);
    },
  );

  it('are run again when the target is lost during one', async (context) => {
    const bench = backgroundBench(context, { sleep: '[ -e lost ] || { : >lost; kill -9 "$(cat shell)"; }' });
    const target = `sh -c 'echo $$ >shell; exec "$0"'`;
    const { exitCode, stderr } = await bench.start('--coverage-per-test', '--target', target);
    expect([exitCode, stderr]).toEqual([0, expect.stringContaining('the target was lost')]);
    expect(bench.order()).toEqual(['first', ...EMPTY_JOBS, 'last']);
    expect(Object.values(bench.tests()).map(({ result }) => result)).toEqual(['pass', 'pass']);
  });
});
