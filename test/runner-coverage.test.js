import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeReplayers } from '../scripts/example.js';
import { expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { recipe, withCommands } from './support/docs.js';
import { EXAMPLE_TREES, exampleGcov } from './support/example.js';
import { farShell } from './support/far-shell.js';
import { read, readJson, ROOT, scratch, snapshot, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { igtBinary, testBench } from './support/test-root.js';

/** The stand-in kernel's counters are its reset file: a test adds its name, and a reset is seen at the next one's. */
const earn = (name) =>
  `if [ "$(head -c1 gcov/reset)" = 0 ]; then printf 'x ' >gcov/reset; fi; printf '${name} ' >>gcov/reset`;
const COLLECT = '#!/bin/sh\nif [ "$(head -c1 gcov/reset)" = 0 ]; then echo lost; else cut -c3- gcov/reset; fi >"$1"\n';

function coverageBench(context, subtests) {
  const bodies = Object.fromEntries(Object.entries(subtests).map(([name, then]) => [name, `${earn(name)}; ${then}`]));
  const bench = testBench(context, { fan: igtBinary(bodies) }, { files: { 'gcov/reset': 'boot', collect: COLLECT } });
  return {
    ...bench,
    start: (...flags) => bench.start('--gcov', 'gcov', '--collect-script', './collect', ...flags),
    captures: () =>
      Object.fromEntries(
        Object.entries(snapshot(bench.path('results/code_cov'))).map(([name, text]) => [name, text.trim()]),
      ),
  };
}

describe('coverage', () => {
  it('per test is reset before each job, and names that sanitise alike do not overwrite each other', async (context) => {
    const bench = coverageBench(context, { 'a-b': 'true', a_b: 'true', 'a-b-2': 'true' });
    await bench.start('--coverage-per-test');
    expect(bench.captures()).toEqual({ fan_a_b: 'a-b', fan_a_b_3: 'a_b', fan_a_b_2: 'a-b-2' });
    expect(readdirSync(bench.cwd).filter((name) => name.includes('code_cov'))).toEqual([]);
  });

  it.for([
    ['--collect-code-cov', { night_1: 'first hang last' }],
    ['--coverage-per-test', { fan: 'first hang', fan_2: 'last' }],
  ])('with %s loses nothing to a timeout, or to a runner that is killed', async ([flag, expected], context) => {
    const subtests = { first: 'true', hang: 'touch hung; sleep 1000', last: 'true' };
    const timed = coverageBench(context, subtests);
    await timed.start(flag, '-m', '-n', 'night 1', '--per-test-timeout', '2');
    expect(timed.captures()).toEqual(expected);

    const killed = coverageBench(context, subtests);
    const running = killed.start(flag, '-m', '-n', 'night 1');
    await waitFor(() => existsSync(killed.path('hung')) && read(killed.path('results/0/journal.txt')).includes('hang'));
    running.kill('SIGKILL');
    await running;
    await killed.resume();
    expect(Object.values(killed.captures()).join(' ')).toBe('first hang last');
  });

  it("after a reboot keeps the earlier captures, and takes the boot's counters for no test's", async (context) => {
    const bench = coverageBench(context, { first: 'sleep 0.1', last: 'true' });
    await bench.start('--collect-code-cov', '--overall-timeout', '0.05');
    writeFiles(bench.cwd, {
      'gcov/reset': 'x boot ',
      'results/running.json': '{"formatVersion":1,"bootId":"earlier","counters":"run"}',
    });
    await bench.resume();
    expect(bench.captures()).toEqual({ results: 'first', results_2: 'last' });
  });

  it('stops the run when its script fails, and is collected by the resume', async (context) => {
    const bench = coverageBench(context, { first: 'true', last: 'true' });
    writeFiles(bench.cwd, { collect: '#!/bin/sh\nexit 5\n' });
    const failed = await bench.start('--coverage-per-test');
    await expectRefusal(
      { ...failed, stderr: failed.stderr.replace(/.*\/dev\/kmsg.*\n/, '') },
      /collect returned error 5/,
    );
    expect(bench.verdicts()).toEqual({ 'fan@first': 'pass', 'fan@last': 'notrun' });
    writeFiles(bench.cwd, { collect: COLLECT });
    await bench.resume();
    expect(bench.captures()).toEqual({ fan_first: 'first', fan_last: 'last' });
  });
});

describe('shards', () => {
  it('are even in time, given an earlier run', async (context) => {
    const times = Object.fromEntries(
      Object.entries({ a: 10, b: 1, c: 4, d: 5 }).map(([name, end]) => [`igt@fan@${name}`, { time: { end } }]),
    );
    const { cwd } = testBench(
      context,
      { fan: igtBinary({ a: ':', b: ':', c: ':', d: ':' }) },
      { files: { 'old.json': JSON.stringify({ tests: times }) } },
    );
    const share = async (shard) =>
      (await succeed('cov-run', ['-L', '--shard', shard, '--shard-times', 'old.json', 'tests'], { cwd })).stdout
        .match(/\w$/gm)
        .join('');
    expect([await share('1/2'), await share('2/2')]).toEqual(['a', 'bcd']);
  });

  /** The example's tests, and the recipe's variables, for machines that are directories with a far shell in each. */
  function shardBench(context) {
    needTools(context, 'parallel', 'bash');
    const cwd = scratch({
      machines: 'one\ntwo\n',
      ssh: '#!/bin/sh\ncd "$1" && shift && [ ! -e down ] && if [ "$1" = sh ]; then exec ./connect; fi\n',
      'one/connect': farShell(context),
      'two/connect': farShell(context),
    });
    const tests = writeReplayers(join(cwd, 'tests'));
    // The replayed tests write their counters there, and one machine at a time keeps them apart.
    const gcovFlags = ['--gcov', exampleGcov().gcov];
    // No reset clears those, so an empty job would seem to do what the test before it did.
    const flags = ['--coverage-per-test', '--no-background', '--dmesg-warn-level', '0', ...gcovFlags];
    const env = {
      COV_GCOV_DIR: gcovFlags[1],
      SSH: './ssh',
      TESTS: tests,
      FLAGS: flags.join(' '),
      SHARDS: '2',
      SRC: EXAMPLE_TREES[1],
      OBJ: EXAMPLE_TREES[3],
      HOME: cwd,
    };
    return { cwd, tests, flags, env };
  }

  it('that never arrive are named, and their tests are not run and have no coverage', async (context) => {
    const { cwd, tests, flags, env } = shardBench(context);
    await succeed('cov-run', [...flags, '--shard', '1/3', tests, 'night/1'], { cwd, env });
    await succeed('cov-run', [...flags, '--shard', '2/3', '-d', tests, 'night/2'], { cwd, env });
    expect((await succeed('cov-run', ['--results', 'night'], { cwd })).stderr).toMatch(/shard 3\/3 left no results/);
    expect(readJson(cwd, 'night/results.json').totals.root).toMatchObject({ pass: 3, notrun: 4 });
    const { stdout, stderr } = await succeed('cov-info', ['night', ...EXAMPLE_TREES, '--json'], { cwd });
    expect(JSON.parse(stdout).missingTests).toHaveLength(4);
    expect(stderr).toMatch(/1 shard of the run left no results here: 3\/3.*coverage of 4 tests is missing/s);
    await expectRefusal(run('cov-info', ['night', ...EXAMPLE_TREES, '--json', '--strict'], { cwd }), /left no results/);
    await succeed('cov-info', ['night/1', ...EXAMPLE_TREES, '--json', '--strict'], { cwd });
  });

  it('run under GNU parallel by the recipe with one machine down, and merge to what one run gives', async (context) => {
    const { cwd, tests, flags, env } = shardBench(context);
    writeFiles(cwd, { 'one/down': '' });
    await succeed('bash', ['-ec', recipe('docs/runner.md', '--resume-failed')], withCommands({ cwd, env }));
    await succeed('cov-run', [...flags, tests, 'whole'], { cwd, env });
    await succeed('cov-report', ['-r', 'whole', ...EXAMPLE_TREES, '-o', 'whole-html'], { cwd });

    const outcome = ({ tests: all, totals }) => [
      totals,
      Object.fromEntries(Object.entries(all).map(([name, { result, out, time }]) => [name, [result, out, time]])),
    ];
    const whole = outcome(readJson(cwd, 'whole/results.json'));
    expect(whole[0].root.pass).toBe(7);
    expect(outcome(readJson(cwd, 'night/results.json'))).toEqual(whole);
    expect(
      outcome(JSON.parse((await succeed('cov-run', ['--results', 'night/1', 'night/2'], { cwd })).stdout)),
    ).toEqual(whole);
    await succeed('cov-run', ['--results', 'merged', 'night/1', 'night/2'], { cwd });
    expect(outcome(readJson(cwd, 'merged/results.json'))).toEqual(whole);
    expect(readJson(cwd, 'html/summary.json')).toEqual(readJson(cwd, 'whole-html/summary.json'));
    expect(read(cwd, 'html/merged.info')).toBe(read(cwd, 'whole-html/merged.info'));
  });
});

it("run-tests.sh takes IGT's flags, and needs no lcov", async (context) => {
  needTools(context, 'bash');
  if (process.getuid() !== 0) context.skip('needs root, or it would ask for sudo');
  const cwd = scratch({ 'my.testlist': 'igt@fan_auto@ramp\nigt@fan_auto@overheat\nigt@fan_manual@spin-slow\n' });
  writeReplayers(join(cwd, 'build/tests'));
  const script = (...args) =>
    run(join(ROOT, 'scripts/run-tests.sh'), args, { cwd, env: { COV_GCOV_DIR: exampleGcov().gcov } });
  expect((await script('-l', '-t', 'spin', '-x', 'fast')).stdout).toBe('igt@fan_manual@spin-slow\n');
  const { stdout } = await script(
    '-T',
    'my.testlist',
    '-x',
    'slow',
    '-k',
    EXAMPLE_TREES[3],
    '-c',
    'cov-capture',
    '-P',
    '-v',
    '-r',
    'out',
  );
  expect(stdout).toMatch(/Starting subtest: ramp.*Code coverage wrote to .*out\/code_cov\/fan_auto_ramp.info/s);
  expect(readdirSync(join(cwd, 'out/code_cov'))).toEqual(['fan_auto_overheat.info', 'fan_auto_ramp.info']);
  expect((await script('-R', '-P', '-r', 'out')).exitCode).toBe(0);
  await expectRefusal(script('-p'), /Piglit modes, which are not offered/);
});
