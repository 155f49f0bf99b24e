import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { publish } from '../dist/index.js';
import { expectNoDeadLinks, expectSoundPages, open, serveLikeJenkins } from './support/browser.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { recipe, withCommands } from './support/docs.js';
import { EXAMPLE, EXAMPLE_TREES, exampleResults } from './support/example.js';
import { filesIn, read, readJson, scratch, snapshot, writeFiles } from './support/files.js';
import { needCorpus, needTools, treesOf } from './support/needs.js';
import { FUNCTIONS, repository, TOY } from './support/repository.js';
import { section } from './support/tracefiles.js';

const newSite = () => join(scratch(), 'public');
function copyOf(site) {
  const copy = scratch();
  cpSync(site, copy, { recursive: true });
  return copy;
}

const day = (number) => `2026-03-${String(number).padStart(2, '0')}`;
const runsOf = (site) => readJson(site, 'history.json').branches[0].runs;
const fileOfRun = (site, index, name) => join(site, 'branches/main/runs', runsOf(site).at(index).id, name);
const latestLosses = (site) => readJson(fileOfRun(site, -1, 'changes.json')).losses;

/** Runs cov-publish, with this day of March as the date. */
const publishNight = (site, number, input, ...args) =>
  run('cov-publish', ['-r', input, '--site', site, '--date', day(number), ...args]);
const publishExample = (site, number, input, ...args) =>
  publishNight(site, number, input, ...EXAMPLE_TREES, '--commit', 'one', ...args);

/** The example's results, but the one test that reaches interpolate() left no capture. */
const partialResults = () => exampleResults({ without: ['fan_auto@ramp'] });

/** A tracefile of one test and ten lines, of which these ran. */
function tracefileReaching(...hitLines) {
  const lines = {};
  for (let line = 1; line <= 10; line++) lines[line] = hitLines.includes(line) ? 1 : 0;
  return join(scratch({ 'a.info': section('/k/drivers/a.c', { test: 't', lines }) }), 'a.info');
}

describe('a site with a complete run and then a partial one', () => {
  let site;
  let printed;
  beforeAll(async () => {
    site = newSite();
    await publishExample(site, 1, await exampleResults(), '--url', 'https://example.org/cov', '--title', 'Fans & <co>');
    printed = (await publishExample(site, 2, await partialResults())).stdout;
  });

  it('lists both in history.json', () => {
    expect(runsOf(site)).toMatchObject([
      { date: '2026-03-01T00:00:00.000Z', totals: { lines: { hit: 65 } }, partial: [] },
      { date: '2026-03-02T00:00:00.000Z', totals: { lines: { hit: 61 } }, partial: [expect.any(String)] },
    ]);
  });

  it("keeps a run's tracefile", () => {
    expect(gunzipSync(readFileSync(fileOfRun(site, 0, 'merged.info.gz'))).toString()).toContain('FNDA:7,fan_probe');
  });

  it('charts lines, functions and branches', () => {
    expect(read(site, 'index.html').match(/<svg class="chart"/g)).toHaveLength(3);
  });

  it('has a well-formed badge for the latest run', async (context) => {
    expect(read(site, 'badge.svg')).toContain('64.9% partial');
    needTools(context, 'xmllint');
    await succeed('xmllint', ['--noout', 'badge.svg'], { cwd: site });
  });

  it('has a feed with an entry for each run', async (context) => {
    needTools(context, 'xmllint');
    const { stdout } = await succeed('xmllint', ['--xpath', 'count(//*[local-name()="entry"])', 'feed.xml'], {
      cwd: site,
    });
    expect(stdout.trim()).toBe('2');
  });

  it('stores the summary that cov-publish prints', () => {
    expect(printed).toContain(read(site, 'summary.txt'));
  });

  it('has a Markdown summary with the escaped title, the cause of the loss and a public link', () => {
    const summary = read(site, 'summary.md');
    expect(summary).toMatch(/^## Fans &amp; &lt;co&gt;/);
    expect(summary).toMatch(/ramp \(left no capture\).*interpolate/s);
    expect(summary).toContain('(https://example.org/cov/branches/main/runs/2026-03-02-2/changes.html)');
  });

  it('has no dead link', () => expectNoDeadLinks(site));
});

describe('a run that is published again', () => {
  const publishUndated = (site, input) => run('cov-publish', ['-r', input, '--site', site, '--fail-on-drop', '5']);
  let site;
  let first;
  let second;
  beforeAll(async () => {
    site = newSite();
    first = tracefileReaching(1, 2);
    second = tracefileReaching(1);
    await publishUndated(site, first);
    await publishUndated(site, second);
  });

  it.each([
    ['the latest', () => second, 3],
    ['an earlier one', () => first, 0],
    ['a copy of the latest', () => tracefileReaching(1), 3],
  ])('changes nothing and gives its first exit status, if it is %s', async (_, input, status) => {
    const before = snapshot(site);
    expect((await publishUndated(site, input())).exitCode).toBe(status);
    expect(snapshot(site)).toEqual(before);
  });

  it('is a new run if it has another date', async () => {
    const copy = copyOf(site);
    await publishNight(copy, 1, second);
    expect(runsOf(copy)).toHaveLength(3);
  });
});

describe('a site', () => {
  it("with --keep loses the pages of old runs, but not their figures or the baseline's pages", async () => {
    const site = newSite();
    for (const number of [1, 2]) await publishExample(site, number, await exampleResults(), '--keep', '1');
    for (const number of [3, 4]) await publishExample(site, number, await partialResults(), '--keep', '1');
    expect(runsOf(site).map(({ hasPages, totals }) => [hasPages, totals.lines.hit])).toEqual([
      [false, 65],
      [true, 65],
      [false, 61],
      [true, 61],
    ]);
    expect(readdirSync(fileOfRun(site, 0, '.'))).toEqual(['merged.info.gz', 'run.json']);
    expectNoDeadLinks(site);
  });

  it('gives each branch a directory of its own inside the site, whatever its name', async () => {
    const site = newSite();
    const names = ['topic/x', '..', '../../out', 'topic~2fx', '<b>', '/'];
    for (const [index, branch] of names.entries())
      await publish({ inputs: [tracefileReaching(index + 1)], site, branch });
    expect(readdirSync(join(site, '..'))).toEqual(['public']);
    expect(
      readJson(site, 'history.json').branches.map(({ name, runs }) => [name, runs.length, runs[0].change]),
    ).toEqual(names.map((name) => [name, 1, null]));
    expect(readdirSync(join(site, 'branches'))).toHaveLength(names.length);
    expectNoDeadLinks(site);
  });

  it("refuses another's directory, and leaves it untouched", async () => {
    const foreign = scratch({ 'index.html': 'mine', 'history.json': '[]' });
    await expectRefusal(publishNight(foreign, 1, tracefileReaching(1)), /is not a site of cov-publish/);
    expect(filesIn(foreign)).toEqual(['history.json', 'index.html']);
  });

  it('refuses a date that does not exist', () =>
    expectRefusal(run('cov-publish', ['-r', 'x', '--site', newSite(), '--date', '2026-02-30']), /is not a date/, 2));
});

describe('a finished report', () => {
  let site;
  let report;
  beforeAll(async () => {
    site = newSite();
    report = join(scratch(), 'html');
    for (const [index, results] of [await exampleResults(), await partialResults()].entries()) {
      await succeed('cov-report', ['-r', results, ...EXAMPLE_TREES, '-o', report, '-f']);
      writeFiles(report, { 'private.html': '' });
      await succeed('cov-publish', ['-r', report, '--site', site, '--date', day(index + 1)]);
    }
  });

  it('is published with its own pages', () => {
    expect(read(fileOfRun(site, -1, 'index.html'))).toBe(read(report, 'index.html'));
    expectNoDeadLinks(site);
  });

  it('is published without the files that cov-report did not write', () => {
    expect(existsSync(fileOfRun(site, -1, 'private.html'))).toBe(false);
  });

  it('has its losses explained', () => {
    expect(latestLosses(site)).toMatchObject([
      { cause: 'tests-missing', tests: [{ name: 'igt@fan_auto@ramp' }], lost: { lines: 4, functions: 1 } },
    ]);
  });

  it('keeps the names of its files, where their paths do not show the top of the tree', async () => {
    const cwd = scratch({ 'fan/a.c': 'one();\n', 'a.info': section('/k/fan/a.c', { lines: { 1: 1 } }) });
    await succeed('cov-report', ['-r', 'a.info', '-k', '.', '-o', report, '-f'], { cwd });
    const other = newSite();
    for (const number of [1, 2]) await publishNight(other, number, report);
    expect(readJson(fileOfRun(other, -1, 'run.json'))).toMatchObject({
      directories: [['fan', 1, 1]],
      change: { lost: { lines: 0 }, gained: { lines: 0 } },
    });
  });

  it('is refused with a filter', () =>
    expectRefusal(publishNight(site, 3, report, '--include', 'x'), /is a finished report/, 2));
});

describe('history.json', () => {
  let original;
  beforeAll(async () => {
    original = newSite();
    for (const number of [2, 1, 3]) await publishNight(original, number, tracefileReaching(number), '--keep', '2');
    await publishNight(original, 1, tracefileReaching(1), '--branch', 'alpha');
  });
  const siteWithHistory = (text) => writeFiles(copyOf(original), { 'history.json': text });

  it.each([
    ['is from a newer version', '{"formatVersion":2}', /format version 2, from a newer/],
    ['has a wrong field', '{"formatVersion":1,"title":7}', /is damaged.*--rebuild-index/],
    ['is cut short', '{"form', /is damaged/],
  ])('is refused, and the site left untouched, if it %s', async (_, text, message) => {
    const site = siteWithHistory(text);
    const before = snapshot(site);
    await expectRefusal(publishNight(site, 4, tracefileReaching(4)), message);
    expect(snapshot(site)).toEqual(before);
  });

  it('is restored exactly by --rebuild-index', async () => {
    const site = siteWithHistory('{"form');
    await succeed('cov-publish', ['--site', site, '--rebuild-index']);
    expect(snapshot(site)).toEqual(snapshot(original));
  });
});

describe('a loss', () => {
  it('in a real kernel is put down to the three tests that left no capture', async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const [site, results] = [newSite(), scratch()];
    cpSync(join(corpus, 'results'), results, { recursive: true, filter: (path) => !path.includes('kms_lease') });
    await publishNight(site, 1, join(corpus, 'results/code_cov'), ...treesOf(corpus));
    const { exitCode, stdout } = await publishNight(
      site,
      2,
      join(results, 'code_cov'),
      ...treesOf(corpus),
      '--fail-on-drop',
      '0.1',
    );
    expect(exitCode).toBe(3);
    expect(stdout).toMatch(/fell by 0.16 points.*drm_mode_create_lease_ioctl/s);
    const tests = ['lease-revoke', 'lessee-list', 'simple-lease'].map((name) => ({
      name: `igt@kms_lease@${name}`,
      fate: 'left no capture',
    }));
    expect(latestLosses(site)).toMatchObject([{ cause: 'tests-missing', tests, lost: { lines: 163, functions: 11 } }]);
  });

  it('is not reported for code that git shows to have only moved', async (context) => {
    const { tree, git, commit, measure } = await repository(context, TOY);
    const site = newSite();
    await publishNight(site, 1, await measure('hot', 'cold'), '-k', tree);
    const spreadOut = FUNCTIONS.cool.replace('\tt -=', '\n\tt -=');
    await commit({
      'drivers/toy.c': `/* Moved. */\n${FUNCTIONS.idle}\n${spreadOut}`,
      'drivers/heat.c': FUNCTIONS.heat,
      'drivers/main.c': null,
      'drivers/entry.c': `\n\n${TOY['drivers/main.c']}`,
    });
    expect(
      (await publishNight(site, 2, await measure('hot', 'cold'), '-k', tree, '--fail-on-drop', '0')).exitCode,
    ).toBe(0);
    const none = { lines: 0, functions: 0 };
    expect(runsOf(site)[1]).toMatchObject({
      commit: (await git('rev-parse', 'HEAD')).trim(),
      change: { drop: 0, lost: none, gained: none },
    });
    expect(readJson(fileOfRun(site, -1, 'changes.json')).removed).toEqual(none);
  });

  it('is put down to the code where its function changed, and to the tests where it did not', async (context) => {
    const { tree, commit, measure } = await repository(context, TOY);
    const site = newSite();
    await publishNight(site, 1, await measure('hot', 'cold'), '-k', tree);
    await commit({ 'drivers/main.c': TOY['drivers/main.c'].replace("'c'", "'x'") });
    await publishNight(site, 2, await measure('hot', 'cold'), '-k', tree);
    expect(latestLosses(site)).toMatchObject([
      { cause: 'code-changed', lost: { files: [{ name: 'drivers/main.c', lines: [9] }] } },
      {
        cause: 'no-longer-reached',
        tests: [{ name: 'cold', fate: 'ran' }],
        lost: { files: [{ name: 'drivers/toy.c', functions: [{ name: 'cool' }] }] },
      },
    ]);
  });

  it('is put down to a test that now fails', async () => {
    const site = newSite();
    await publishExample(site, 1, await exampleResults());
    const results = await exampleResults({ outcomes: { 'fan_auto@ramp': ['fail', 1] } });
    cpSync(join(results, 'code_cov/fan_auto_overheat.tar.gz'), join(results, 'code_cov/fan_auto_ramp.tar.gz'));
    await publishExample(site, 2, results);
    expect(latestLosses(site)).toMatchObject([
      { cause: 'tests-missing', tests: [{ name: 'igt@fan_auto@ramp', fate: 'failed' }] },
    ]);
    expect(runsOf(site)[1].partial).toEqual([]);
  });

  it('of a line that flips from night to night is marked unstable, and raises no alarm', async () => {
    const site = newSite();
    const linesByNight = [
      [1, 2, 3],
      [1, 2],
      [1, 2, 3],
      [1, 2],
      [1, 3],
    ];
    const statuses = [];
    for (const [index, lines] of linesByNight.entries()) {
      const { exitCode } = await publishNight(site, index + 1, tracefileReaching(...lines), '--fail-on-drop', '0');
      statuses.push(exitCode);
    }
    // On the last night the unstable line comes back, and must not hide that another is lost.
    expect(statuses).toEqual([0, 3, 0, 0, 3]);
    expect(readJson(fileOfRun(site, 3, 'changes.json')).losses).toMatchObject([
      { cause: 'unstable', lost: { files: [{ lines: [3] }] } },
    ]);
  });

  it('of a function is not put down to the tests of another that starts on its line', async () => {
    const calling = (test, set, clear) =>
      section('/k/drivers/a.c', { test, lines: { 1: 1 }, functions: { set: [1, set], clear: [1, clear] } });
    const inputs = scratch({ 'a.info': calling('sets', 1, 0), 'b.info': calling('clears', 0, 1) });
    const site = newSite();
    await publishNight(site, 1, inputs);
    await publishNight(site, 2, join(inputs, 'b.info'));
    expect(latestLosses(site)).toMatchObject([{ cause: 'unknown', tests: [], lost: { functions: 1 } }]);
  });

  it('of a whole module is a drop, even if the remaining files have higher coverage', async () => {
    const site = newSite();
    const module = join(
      scratch({ 'b.info': section('/k/drivers/b.c', { test: 'b', lines: { 1: 1, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0 } }) }),
      'b.info',
    );
    await publishNight(site, 1, tracefileReaching(1, 2, 3, 4, 5), '-r', module);
    expect((await publishNight(site, 2, tracefileReaching(1, 2, 3, 4, 5), '--fail-on-drop', '6')).exitCode).toBe(3);
    expect(latestLosses(site)).toMatchObject([{ cause: 'tests-missing', tests: [{ name: 'b', fate: 'did not run' }] }]);
  });
});

it('a partial run becomes the baseline only when it is accepted', async () => {
  const site = newSite();
  const partial = await partialResults();
  await publishExample(site, 1, await exampleResults());
  expect((await publishExample(site, 2, partial)).stderr).toMatch(/this run is partial.*--accept-partial/);
  expect((await publishExample(site, 3, partial)).stdout).toContain('1 partial run since 2026-03-01 was passed over');
  await publishExample(site, 3, partial, '--accept-partial');
  await publishExample(site, 4, partial);
  expect(runsOf(site).map(({ change, partial: reasons }) => [change?.since.slice(0, 10), reasons.length])).toEqual([
    [undefined, 0],
    [day(1), 1],
    [day(1), 1],
    [day(3), 0],
  ]);
  expect(read(site, 'index.html').match(/<path class="partial"/g)).toHaveLength(2 * 3);
});

describe('in a browser, a site with a month of history', () => {
  let site;
  beforeAll(async () => {
    site = newSite();
    const whole = await exampleResults();
    const partial = await partialResults();
    const partialDays = [11, 21, 31];
    const options = { site, kernelSource: join(EXAMPLE, 'linux'), kernelObject: join(EXAMPLE, 'build'), keep: 3 };
    for (let number = 1; number <= 31; number++)
      await publish({ ...options, inputs: [partialDays.includes(number) ? partial : whole], date: day(number) });
    await publish({ ...options, inputs: [whole], branch: 'topic/x' });
  });

  it('has no dead link', () => expectNoDeadLinks(site));

  it('has pages that are accessible and fit a phone', (context) =>
    expectSoundPages(context, [
      join(site, 'index.html'),
      join(site, 'branches/main/index.html'),
      fileOfRun(site, -1, 'changes.html'),
      fileOfRun(site, -1, 'index.html'),
    ]));

  it("charts every run under Jenkins's content security policy", async (context) => {
    const page = await open(context, `${await serveLikeJenkins(context, site)}/index.html`);
    expect(await page.locator('.chart').first().locator('circle, path').count()).toBe(31);
    expect((await page.locator('.chart polyline').first().boundingBox()).width).toBeGreaterThan(200);
  });

  it('leads from latest/ to a lost line without JavaScript', async (context) => {
    const page = await open(context, join(site, 'branches/main/latest/index.html'), { javaScriptEnabled: false });
    await page.waitForURL(/2026-03-31-31\/index.html$/);
    await page.click('nav >> text=Changes');
    await page.click('text=interpolate()');
    expect(await page.locator('li:target').innerText()).toMatch(/▼.*interpolate/s);
  });
});

describe('the recipe', () => {
  it('for CI carries the history in a git branch', async (context) => {
    needTools(context, 'bash');
    const { tree, git } = await repository(context, TOY);
    const origin = scratch();
    await git('clone', '-q', '--bare', '.', origin);
    const script = recipe('docs/publishing.md', 'git worktree');
    const nights = [
      { results: await exampleResults(), status: 0 },
      { results: await partialResults(), status: 3 },
    ];
    for (const { results, status } of nights) {
      const cwd = join(scratch(), 'clone');
      await git('clone', '-q', origin, cwd);
      const env = {
        RESULTS: results,
        SRC: join(EXAMPLE, 'linux'),
        OBJ: join(EXAMPLE, 'build'),
        BRANCH: 'main',
      };
      expect((await run('bash', ['-ec', script], withCommands({ cwd, env }))).exitCode).toBe(status);
    }
    rmSync(tree, { recursive: true });
    const { stdout } = await succeed('git', ['show', 'coverage-site:public/history.json'], { cwd: origin });
    expect(JSON.parse(stdout).branches[0].runs).toHaveLength(2);
  });
});
