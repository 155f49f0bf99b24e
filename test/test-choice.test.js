import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { EXAMPLE_TREES, exampleArchives, exampleResults } from './support/example.js';
import { readJson, scratch } from './support/files.js';

const OUTCOMES = { 'fan_auto@ramp': ['fail', 1], 'fan_auto@overheat': ['skip', 0] };
const PASSED = [
  'fan_auto@unordered-points',
  'fan_manual@refused-when-off',
  'fan_manual@spin-fast',
  'fan_manual@spin-slow',
  'fan_manual@stall-kick',
];
const info = (...args) => run('cov-info', [...args, ...EXAMPLE_TREES]);

let results;
beforeAll(async () => {
  results = await exampleResults({ outcomes: OUTCOMES });
});

it.for([
  [['--only-passed'], PASSED],
  [
    ['--include-test', 'spin'],
    ['fan_manual@spin-fast', 'fan_manual@spin-slow'],
  ],
  [['--include-test', 'spin', '--exclude-test', 'slow$'], ['fan_manual@spin-fast']],
  [['--exclude-test', 'manual', '--only-passed'], ['fan_auto@unordered-points']],
])('%s gives the counts of those tests alone', async ([flags, tests]) => {
  const alone = await info(await exampleArchives(tests), '--format', 'lcov');
  expect(await info(results, ...flags, '--format', 'lcov')).toMatchObject({ stdout: alone.stdout, exitCode: 0 });
});

it('a test that was not chosen is in no answer, and is not missing either', async () => {
  const answer = JSON.parse((await info(results, '--only-passed', '--tests-for', 'fan_probe', '--json')).stdout);
  expect(answer).toMatchObject({ tests: PASSED.map((name) => `igt@${name}`), missingTests: [] });
});

it('a test that passed when tried again is listed with that result, in either order', async () => {
  const again = await exampleResults();
  for (const inputs of [
    [results, again],
    [again, results],
  ]) {
    const { tests } = JSON.parse((await info(...inputs, '--only-passed', '--json')).stdout);
    expect(tests.find(({ name }) => name === 'igt@fan_auto@ramp').result).toBe('pass');
  }
});

it('a report says which tests it counts', async () => {
  const html = join(scratch(), 'html');
  await succeed('cov-report', ['-r', results, ...EXAMPLE_TREES, '--only-passed', '-o', html]);
  expect(readJson(html, 'summary.json').filters).toEqual(['only tests that passed']);
});

it('a site is compared with its last run, whose tests are merged', async () => {
  const site = scratch();
  for (const date of ['2025-01-01', '2025-01-02']) {
    await succeed('cov-publish', ['-r', results, ...EXAMPLE_TREES, '--only-passed', '--date', date, '--site', site]);
  }
  expect(readJson(site, 'history.json').branches[0].runs[1].change.lost).toEqual({ lines: 0, functions: 0 });
});

it('a choice of no test is refused', async () => {
  await expectRefusal(
    info(results, '--include-test', 'pump', '--stat'),
    /none of the tests .* is chosen.* names such as igt@fan_auto/,
  );
});

it('--only-passed is refused without results', async () => {
  await expectRefusal(
    info(await exampleArchives(), '--only-passed', '--stat'),
    /no test .* that is known to have passed/,
  );
});

it('a pattern that matches nothing draws a warning', async () => {
  expect((await info(results, '--exclude-test', 'pump', '--stat')).stderr).toContain(
    '--exclude-test pump matches no test',
  );
});
