import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { DRIVER, EXAMPLE_TREES, exampleResults } from './support/example.js';
import { scratch, writeFiles } from './support/files.js';
import { section } from './support/tracefiles.js';

const ask = async (results, ...args) =>
  (await succeed('cov-info', [join(results, 'code_cov'), ...EXAMPLE_TREES, ...args])).stdout;

describe('--tests-for', () => {
  it('lists the tests of a line or a function by their real names', async () => {
    const results = await exampleResults();
    expect(await ask(results, '--tests-for', 'interpolate')).toBe('igt@fan_auto@ramp\n');
    expect(await ask(results, '--tests-for', 'fan_curve.c:fan_curve_update')).toBe(
      'igt@fan_auto@overheat\nigt@fan_auto@ramp\n',
    );
    expect(await ask(results, '--tests-for', `${DRIVER}/fan_core.c:75`)).toBe('igt@fan_manual@refused-when-off\n');
    expect(JSON.parse(await ask(results, '--tests-for', 'fan_suspend', '--json'))).toEqual({
      formatVersion: 1,
      changedSources: [],
      droppedRecords: [],
      target: 'fan_suspend',
      tests: [],
      skipped: [],
      missingTests: [],
    });
  });

  it.each([
    ['a.c:1', /a.c may be drivers\/x\/a.c, drivers\/y\/a.c/],
    ['x/a.c:2', /drivers\/x\/a.c:2 is not instrumented.*such as 1 or 3/],
    ['b.c:1', /has no file b.c/],
    ['nothing', /has no function nothing/],
  ])('refuses %s', (target, message) => {
    const input = ['x', 'y']
      .map((directory) => section(`/k/drivers/${directory}/a.c`, { lines: { 1: 1, 3: 1 } }))
      .join('');
    return expectRefusal(run('cov-info', ['-', '--tests-for', target], { input }), message);
  });
});

it('--unique lists what each test reaches alone, the tests that add nothing, and those without a capture', async () => {
  const results = await exampleResults({
    without: ['fan_auto@overheat'],
    outcomes: { 'fan_auto@overheat': ['timeout', 40] },
  });
  const text = await ask(results, '--unique');
  expect(text).toMatch(
    /^igt@fan_auto@ramp \(pass\): 10 lines, 2 functions, \d+ branches\n\tdrivers\/hwmon\/fan\/fan_curve.c:19,21,24,/,
  );
  expect(text).toContain(
    'Tests that add nothing to the others (2):\n\tigt@fan_manual@spin-fast (pass)\n\tigt@fan_manual@spin-slow (pass)\n' +
      'Tests whose capture is missing (1):\n\tigt@fan_auto@overheat (timeout)\n',
  );
});

it('a capture is missing if it is absent or unreadable, not if it was left out of the arguments', async () => {
  const results = writeFiles(await exampleResults(), { 'code_cov/fan_auto_overheat.tar.gz': '' });
  rmSync(join(results, 'code_cov/fan_auto_ramp.tar.gz'));
  const missing = async (input) =>
    JSON.parse((await succeed('cov-info', [join(results, input), ...EXAMPLE_TREES, '--json'])).stdout).missingTests.map(
      ({ name }) => name,
    );
  expect(await missing('.')).toEqual(['igt@fan_auto@overheat', 'igt@fan_auto@ramp']);
  expect(await missing('code_cov/fan_manual_spin_slow.tar.gz')).toEqual(['igt@fan_auto@ramp']);
});

describe('--select', () => {
  const reaching = (...lines) =>
    section('/k/drivers/a.c', { lines: Object.fromEntries(lines.map((line) => [line, 1])) });
  const results = (seconds) =>
    scratch({
      'code_cov/all.info': reaching(1, 2, 3, 4),
      'code_cov/half_a.info': reaching(1, 2),
      'code_cov/half_b_c.info': reaching(3, 4),
      'joblist.txt': 'all\nhalf a\nhalf b,c\n',
      'results.json': JSON.stringify({
        tests: Object.fromEntries(
          ['all', 'half@a', 'half@b@dynamic', 'half@c'].map((name, index) => [
            `igt@${name}`,
            { result: 'pass', time: { end: index ? 1 : seconds } },
          ]),
        ),
      }),
    });

  it('weighs tests by their run time, and lists each subtest of a job', async () => {
    expect((await succeed('cov-info', [results(1), '--select'])).stdout).toBe('igt@all\n');
    expect(JSON.parse((await succeed('cov-info', [results(60), '--select', '--json'])).stdout)).toMatchObject({
      tests: ['igt@half@a', 'igt@half@b', 'igt@half@c'],
      lines: 4,
      seconds: 3,
    });
  });

  it('keeps standard output for the list', async () => {
    expect((await succeed('cov-info', [results(1), '--select', '--stat', '--include', 'drivers'])).stdout).toBe(
      'igt@all\n',
    );
  });
});
