import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { featureCoverage, readCoverage, readTestPlan } from '../dist/index.js';
import { succeed } from './support/commands.js';
import { EXAMPLE_PLAN, EXAMPLE_TREES, exampleArchives, exampleResults } from './support/example.js';
import { read, readJson, scratch } from './support/files.js';
import { comment, plan, suite } from './support/plan.js';
import { pointsOf, section } from './support/tracefiles.js';

const printedCoverage = async (input, ...flags) =>
  (await succeed('cov-testplan', ['--config', EXAMPLE_PLAN, '--coverage', input, ...EXAMPLE_TREES, ...flags])).stdout;

describe("the example's feature groups", () => {
  let archives;
  let summary;
  let groups;
  beforeAll(async () => {
    const cwd = scratch();
    archives = await exampleArchives();
    await succeed('cov-report', ['-r', archives, ...EXAMPLE_TREES, '-o', 'html', '--testplan', EXAMPLE_PLAN], { cwd });
    summary = readJson(cwd, 'html/summary.json');
    groups = summary.features.fields.flatMap((field) => field.groups).filter(({ captured }) => captured > 0);
  });

  /** The points that ran in these tests, as cov-info merges them. */
  async function pointsReachedBy(tests) {
    const captures = tests.map((name) => join(archives, `${name}.tar.gz`));
    const { stdout } = await succeed('cov-info', [...captures, ...EXAMPLE_TREES, '-o', '-']);
    const counts = pointsOf(stdout);
    return Object.keys(counts).filter((point) => counts[point] > 0);
  }

  const countOf = (kind, points) => points.filter((point) => point.includes(` ${kind} `)).length;

  it("are the values of the plan's fields", () => {
    expect(groups.map(({ value }) => value)).toEqual(['Control', 'Robustness', 'curve', 'duty', 'tachometer']);
  });

  it('count what their merged captures reach, and as unique what no other capture does', async () => {
    for (const group of groups) {
      const otherTests = summary.tests.map(({ name }) => name).filter((name) => !group.tests.includes(name));
      const reached = await pointsReachedBy(group.tests);
      const reachedByOthers = await pointsReachedBy(otherTests);
      const unique = reached.filter((point) => !reachedByOthers.includes(point));
      expect(group).toMatchObject({
        lines: countOf('line', reached),
        functions: countOf('function', reached),
        uniqueLines: countOf('line', unique),
        uniqueFunctions: countOf('function', unique),
      });
    }
  });

  it('are the same from cov-testplan as from cov-report', async () => {
    const printed = JSON.parse(await printedCoverage(archives, '--json'));
    expect(printed).toEqual({ formatVersion: 1, ...summary.features, skipped: [] });
  });
});

describe('--coverage', () => {
  it('counts the tests that are documented, ran, passed and left a capture', async () => {
    const results = await exampleResults({
      without: ['fan_auto@overheat'],
      outcomes: { 'fan_manual@spin-fast': ['fail', 1], 'fan_auto@overheat': ['timeout', 9] },
    });
    const text = await printedCoverage(results, '--sort-field', 'category');
    expect(text).toMatch(
      /^Category +Documented +Run +Passed +Captured .*\nControl +4 +4 +2 +3 .*\nPower +1 +0 +0 +0 .*\nRobustness +3 +3 +3 +3 .*\n\n/,
    );
    expect(text).toContain('Documented, and never ran: 1\n  igt@fan_auto@suspend-resume\nRan, and undocumented: 0\n');
  });

  it('does not say how many passed where there are no results', async () => {
    expect(await printedCoverage(await exampleArchives())).toMatch(/\nControl +4 +4 +– +4 /);
  });

  it('does not take a test that a filter leaves out for undocumented', async () => {
    const features = JSON.parse(
      await printedCoverage(await exampleResults(), '--filter-field', 'Category=~robust', '--json'),
    );
    expect(features).toMatchObject({ neverRan: [], undocumented: [] });
    expect(features.fields[0].groups).toMatchObject([{ value: 'Robustness', documented: 3 }]);
  });
});

describe('a run with dynamic subtests, a job of several subtests and an undocumented one', () => {
  const source = comment(
    'TEST: pump',
    'Description: About the pump',
    'Area: Flow',
    'SUBTEST: Prime@left',
    'SUBTEST: speed-%d',
    'arg[1]: n',
    'SUBTEST: drain',
    'Area: Seals',
    'SUBTEST: idle',
  );
  const results = { 'prime@left': 'pass', 'speed-7': 'fail', drain: 'pass', stranger: 'skip', idle: 'notrun' };
  const reaching = (...lines) =>
    section('/k/drivers/a.c', { lines: Object.fromEntries(lines.map((line) => [line, 1])) });
  const directory = () =>
    suite(source, {
      'results/joblist.txt': 'pump Prime\npump speed-7,drain\npump stranger\npump idle\n',
      'results/results.json': JSON.stringify({
        tests: Object.fromEntries(Object.entries(results).map(([name, result]) => [`igt@pump@${name}`, { result }])),
      }),
      'results/code_cov/pump_Prime.info': reaching(1, 2),
      'results/code_cov/pump_speed_7_drain.info': reaching(2, 3, 4),
      'results/code_cov/pump_stranger.info': reaching(4, 5),
    });

  it('is matched with its plan', async () => {
    const cwd = directory();
    const features = featureCoverage(await readCoverage({ inputs: [join(cwd, 'results')] }), [
      readTestPlan({ config: join(cwd, 'plan.json') }),
    ]);
    expect(features).toMatchObject({
      hasResults: true,
      neverRan: ['igt@pump@idle'],
      undocumented: ['igt@pump@stranger'],
    });
    expect(features.fields[0].groups).toMatchObject([
      { value: 'Flow', documented: 3, run: 2, passed: 1, captured: 2, lines: 4, uniqueLines: 3 },
      { value: 'Seals', documented: 1, run: 1, passed: 1, captured: 1, lines: 3, uniqueLines: 1 },
    ]);
  });

  it('has its undocumented subtest named by cov-testplan', async () => {
    expect((await plan(directory(), '--coverage', 'results')).stdout).toContain(
      'Ran, and undocumented: 1\n  igt@pump@stranger\n',
    );
  });

  it("shows the test's description for a subtest that has none", async () => {
    const cwd = directory();
    await succeed('cov-report', ['-r', 'results', '-o', 'html', '--testplan', 'plan.json'], { cwd });
    expect(read(cwd, 'html/tests/igt@pump@Prime.html')).toContain('<p>About the pump</p>');
  });
});
