import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { publish } from '../dist/index.js';
import { expectNoDeadLinks, expectSoundPages, open, serveLikeJenkins } from './support/browser.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { recipe, withCommands } from './support/docs.js';
import { EXAMPLE_TREES, exampleResults } from './support/example.js';
import { filesIn, read, readJson, scratch, snapshot, writeFiles } from './support/files.js';
import { needCorpus, needTools, treesOf } from './support/needs.js';
import { FUNCTIONS, repository, TOY } from './support/repository.js';
import { section } from './support/tracefiles.js';

const newSite = () => join(scratch(), 'public');
const day = (number) => `2026-03-${String(number).padStart(2, '0')}`;
const runsOf = (site, branch = 0) => readJson(site, 'history.json').branches[branch].runs;
const inRun = (site, index, name) => join(site, 'branches/main/runs', runsOf(site).at(index).id, name);
const lossesOf = (site) => readJson(inRun(site, -1, 'changes.json')).losses;
const night = (site, number, input, ...args) =>
  run('cov-publish', ['-r', input, '--site', site, '--date', day(number), ...args]);
const exampleNight = (site, number, input, ...args) =>
  night(site, number, input, ...EXAMPLE_TREES, '--commit', 'one', ...args);

/** One test's tracefile, of ten lines of which these ran. */
const reaching = (...hit) =>
  join(
    scratch({
      'a.info': section('/k/drivers/a.c', {
        test: 't',
        lines: Object.fromEntries(
          Array.from({ length: 10 }, (_, index) => [index + 1, Number(hit.includes(index + 1))]),
        ),
      }),
    }),
    'a.info',
  );

describe('a site', () => {
  it('has each run, the trend, the badge, a feed and the summaries', async (context) => {
    needTools(context, 'xmllint');
    const site = newSite();
    await exampleNight(site, 1, await exampleResults(), '--url', 'https://example.org/cov', '--title', 'Fans & <co>');
    const { stdout } = await exampleNight(site, 2, await exampleResults({ without: ['fan_auto@ramp'] }));
    expect(runsOf(site).map(({ date, totals, partial }) => [date, totals.lines.hit, partial.length])).toEqual([
      ['2026-03-01T00:00:00.000Z', 65, 0],
      ['2026-03-02T00:00:00.000Z', 61, 1],
    ]);
    expect(gunzipSync(readFileSync(inRun(site, 0, 'merged.info.gz'))).toString()).toContain('FNDA:7,fan_probe');
    expect(read(site, 'index.html').match(/<svg class="chart"/g)).toHaveLength(3);
    expect(read(site, 'badge.svg')).toContain('64.9% partial');
    expect(stdout).toContain(read(site, 'summary.txt'));
    expect(read(site, 'summary.md')).toMatch(
      /^## Fans &amp; &lt;co&gt;.*ramp \(left no capture\).*interpolate.*\(https:\/\/example.org\/cov\/branches\/main\/runs\/2026-03-02-2\/changes.html\)/s,
    );
    await succeed('xmllint', ['--noout', 'badge.svg'], { cwd: site });
    expect(
      (
        await succeed('xmllint', ['--xpath', 'count(//*[local-name()="entry"])', 'feed.xml'], { cwd: site })
      ).stdout.trim(),
    ).toBe('2');
    expectNoDeadLinks(site);
  });

  it('does not change when the same run is published again, and still gives its status', async () => {
    const site = newSite();
    const again = (input) => run('cov-publish', ['-r', input, '--site', site, '--fail-on-drop', '5']);
    const [first, second] = [reaching(1, 2), reaching(1)];
    await again(first);
    await again(second);
    const before = snapshot(site);
    expect([
      (await again(second)).exitCode,
      (await again(first)).exitCode,
      (await again(reaching(1))).exitCode,
    ]).toEqual([3, 0, 3]);
    expect(snapshot(site)).toEqual(before);
    await night(site, 1, second);
    expect(runsOf(site)).toHaveLength(3);
  });

  it('with --keep loses old pages, and keeps their figures and the baseline', async () => {
    const site = newSite();
    for (const number of [1, 2]) await exampleNight(site, number, await exampleResults(), '--keep', '1');
    for (const number of [3, 4])
      await exampleNight(site, number, await exampleResults({ without: ['fan_auto@ramp'] }), '--keep', '1');
    expect(runsOf(site).map(({ hasPages, totals }) => [hasPages, totals.lines.hit])).toEqual([
      [false, 65],
      [true, 65],
      [false, 61],
      [true, 61],
    ]);
    expect(readdirSync(inRun(site, 0, '.'))).toEqual(['merged.info.gz', 'run.json']);
    expectNoDeadLinks(site);
  });

  it('keeps branches apart, and inside itself', async () => {
    const site = newSite();
    const names = ['topic/x', '..', '../../out', 'topic~2fx', '<b>', '/'];
    for (const [index, branch] of names.entries()) await publish({ inputs: [reaching(index + 1)], site, branch });
    expect(readdirSync(join(site, '..'))).toEqual(['public']);
    expect(
      readJson(site, 'history.json').branches.map(({ name, runs }) => [name, runs.length, runs[0].change]),
    ).toEqual(names.map((name) => [name, 1, null]));
    expect(readdirSync(join(site, 'branches'))).toHaveLength(names.length);
    expectNoDeadLinks(site);
  });

  it('takes a finished report, and explains against it as well', async () => {
    const [site, cwd] = [newSite(), scratch()];
    for (const [number, without] of [
      [1, []],
      [2, ['fan_auto@ramp']],
    ]) {
      await succeed('cov-report', ['-r', await exampleResults({ without }), ...EXAMPLE_TREES, '-o', 'html', '-f'], {
        cwd,
      });
      writeFiles(cwd, { 'html/private.html': '' });
      expect((await night(site, number, join(cwd, 'html'))).exitCode).toBe(0);
    }
    expect(lossesOf(site)).toMatchObject([
      { cause: 'tests-missing', tests: [{ name: 'igt@fan_auto@ramp' }], lost: { lines: 4, functions: 1 } },
    ]);
    expect(read(inRun(site, -1, 'index.html'))).toBe(read(cwd, 'html/index.html'));
    expect(existsSync(inRun(site, -1, 'private.html'))).toBe(false);
    expectNoDeadLinks(site);
    await expectRefusal(night(site, 3, join(cwd, 'html'), '--include', 'x'), /is a finished report/, 2);
  });

  it('is refused untouched if it is not ours, newer or damaged, and its index can be rebuilt', async () => {
    const foreign = scratch({ 'index.html': 'mine', 'history.json': '[]' });
    await expectRefusal(night(foreign, 1, reaching(1)), /is not a site of cov-publish/);
    expect(filesIn(foreign)).toEqual(['history.json', 'index.html']);

    const site = newSite();
    for (const number of [2, 1, 3]) await night(site, number, reaching(number), '--keep', '2');
    await night(site, 1, reaching(1), '--branch', 'alpha');
    const whole = snapshot(site);
    for (const [text, message] of [
      ['{"formatVersion":2}', /format version 2, from a newer/],
      ['{"formatVersion":1,"title":7}', /is damaged.*--rebuild-index/],
      ['{"form', /is damaged/],
    ]) {
      writeFiles(site, { 'history.json': text });
      await expectRefusal(night(site, 4, reaching(4)), message);
      expect(snapshot(site)).toEqual({ ...whole, 'history.json': text });
    }
    await succeed('cov-publish', ['--site', site, '--rebuild-index']);
    expect(snapshot(site)).toEqual(whole);
  });

  it('refuses a date that is none', () =>
    expectRefusal(run('cov-publish', ['-r', 'x', '--site', newSite(), '--date', '2026-02-30']), /is not a date/, 2));
});

describe('a loss', () => {
  it('in a real kernel is put down to the three tests that left no capture', async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const [site, results] = [newSite(), scratch()];
    cpSync(join(corpus, 'results'), results, { recursive: true, filter: (path) => !path.includes('kms_lease') });
    await night(site, 1, join(corpus, 'results/code_cov'), ...treesOf(corpus));
    const { exitCode, stdout } = await night(
      site,
      2,
      join(results, 'code_cov'),
      ...treesOf(corpus),
      '--fail-on-drop',
      '0.1',
    );
    expect([exitCode, stdout]).toEqual([3, expect.stringMatching(/fell by 0.16 points.*drm_mode_create_lease_ioctl/s)]);
    const tests = ['lease-revoke', 'lessee-list', 'simple-lease'].map((name) => ({
      name: `igt@kms_lease@${name}`,
      fate: 'left no capture',
    }));
    expect(lossesOf(site)).toMatchObject([{ cause: 'tests-missing', tests, lost: { lines: 163, functions: 11 } }]);
  });

  it('is not reported for code that git shows to have only moved', async (context) => {
    const { tree, git, commit, measure } = await repository(context, TOY);
    const site = newSite();
    await night(site, 1, await measure('hot', 'cold'), '-k', tree);
    const spreadOut = FUNCTIONS.cool.replace('\tt -=', '\n\tt -=');
    await commit({
      'drivers/toy.c': `/* Moved. */\n${FUNCTIONS.idle}\n${spreadOut}`,
      'drivers/heat.c': FUNCTIONS.heat,
      'drivers/main.c': null,
      'drivers/entry.c': `\n\n${TOY['drivers/main.c']}`,
    });
    expect((await night(site, 2, await measure('hot', 'cold'), '-k', tree, '--fail-on-drop', '0')).exitCode).toBe(0);
    const none = { lines: 0, functions: 0 };
    expect(runsOf(site)[1]).toMatchObject({
      commit: (await git('rev-parse', 'HEAD')).trim(),
      change: { drop: 0, lost: none, gained: none },
    });
    expect(readJson(inRun(site, -1, 'changes.json')).removed).toEqual(none);
  });

  it('is put down to the code where its function changed, and to the tests where it did not', async (context) => {
    const { tree, commit, measure } = await repository(context, TOY);
    const site = newSite();
    await night(site, 1, await measure('hot', 'cold'), '-k', tree);
    await commit({ 'drivers/main.c': TOY['drivers/main.c'].replace("'c'", "'x'") });
    await night(site, 2, await measure('hot', 'cold'), '-k', tree);
    expect(lossesOf(site)).toMatchObject([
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
    await exampleNight(site, 1, await exampleResults());
    const results = await exampleResults({ outcomes: { 'fan_auto@ramp': ['fail', 1] } });
    cpSync(join(results, 'code_cov/fan_auto_overheat.tar.gz'), join(results, 'code_cov/fan_auto_ramp.tar.gz'));
    await exampleNight(site, 2, results);
    expect(lossesOf(site)).toMatchObject([
      { cause: 'tests-missing', tests: [{ name: 'igt@fan_auto@ramp', fate: 'failed' }] },
    ]);
    expect(runsOf(site)[1].partial).toEqual([]);
  });

  it('of a line that flips from night to night is marked unstable, and raises no alarm', async () => {
    const site = newSite();
    const statuses = [];
    for (const [index, lines] of [
      [1, 2, 3],
      [1, 2],
      [1, 2, 3],
      [1, 2],
      [1, 3],
    ].entries())
      statuses.push((await night(site, index + 1, reaching(...lines), '--fail-on-drop', '0')).exitCode);
    // On the last night the unstable line comes back, and must not hide that another is lost.
    expect(statuses).toEqual([0, 3, 0, 0, 3]);
    expect(readJson(inRun(site, 3, 'changes.json')).losses).toMatchObject([
      { cause: 'unstable', lost: { files: [{ lines: [3] }] } },
    ]);
  });

  it('of a whole module is a drop, though the rest has the higher figure', async () => {
    const site = newSite();
    const module = join(
      scratch({ 'b.info': section('/k/drivers/b.c', { test: 'b', lines: { 1: 1, 2: 0, 3: 0, 4: 0, 5: 0, 6: 0 } }) }),
      'b.info',
    );
    await night(site, 1, reaching(1, 2, 3, 4, 5), '-r', module);
    expect((await night(site, 2, reaching(1, 2, 3, 4, 5), '--fail-on-drop', '6')).exitCode).toBe(3);
    expect(lossesOf(site)).toMatchObject([{ cause: 'tests-missing', tests: [{ name: 'b', fate: 'did not run' }] }]);
  });
});

it('a partial run becomes the baseline only when it is accepted', async () => {
  const site = newSite();
  const partial = await exampleResults({ without: ['fan_auto@ramp'] });
  await exampleNight(site, 1, await exampleResults());
  expect((await exampleNight(site, 2, partial)).stderr).toMatch(/this run is partial.*--accept-partial/);
  expect((await exampleNight(site, 3, partial)).stdout).toContain('1 partial run since 2026-03-01 was passed over');
  await exampleNight(site, 3, partial, '--accept-partial');
  await exampleNight(site, 4, partial);
  expect(runsOf(site).map(({ change, partial: reasons }) => [change?.since.slice(0, 10), reasons.length])).toEqual([
    [undefined, 0],
    [day(1), 1],
    [day(1), 1],
    [day(3), 0],
  ]);
  expect(read(site, 'index.html').match(/<path class="partial"/g)).toHaveLength(2 * 3);
});

it('a site with a month of history passes the browser tests', async (context) => {
  const site = newSite();
  const [whole, partial] = [await exampleResults(), await exampleResults({ without: ['fan_auto@ramp'] })];
  const options = { site, kernelSource: EXAMPLE_TREES[1], kernelObject: EXAMPLE_TREES[3], keep: 3 };
  for (let number = 1; number <= 31; number++)
    await publish({ ...options, inputs: [number % 10 === 1 && number > 1 ? partial : whole], date: day(number) });
  await publish({ ...options, inputs: [whole], branch: 'topic/x' });
  expectNoDeadLinks(site);
  await expectSoundPages(context, [
    join(site, 'index.html'),
    join(site, 'branches/main/index.html'),
    ...['changes.html', 'index.html'].map((name) => inRun(site, -1, name)),
  ]);

  const page = await open(context, `${await serveLikeJenkins(context, site)}/index.html`);
  expect(await page.locator('.chart').first().locator('circle, path').count()).toBe(31);
  expect((await page.locator('.chart polyline').first().boundingBox()).width).toBeGreaterThan(200);
  const latest = await open(context, join(site, 'branches/main/latest/index.html'), { javaScriptEnabled: false });
  await latest.waitForURL(/2026-03-31-31\/index.html$/);
  await latest.click('nav >> text=Changes');
  await latest.click('text=interpolate()');
  expect(await latest.locator('tr:target').innerText()).toMatch(/▼.*interpolate/s);
});

describe('the recipe', () => {
  it('for CI carries the history in a git branch', async (context) => {
    needTools(context, 'bash');
    const { tree, git } = await repository(context, TOY);
    const origin = scratch();
    await git('clone', '-q', '--bare', '.', origin);
    const script = recipe('docs/publishing.md', 'git worktree');
    for (const without of [[], ['fan_auto@ramp']]) {
      const cwd = join(scratch(), 'clone');
      await git('clone', '-q', origin, cwd);
      const env = {
        RESULTS: await exampleResults({ without }),
        SRC: EXAMPLE_TREES[1],
        OBJ: EXAMPLE_TREES[3],
        BRANCH: 'main',
      };
      expect((await run('bash', ['-ec', script], withCommands({ cwd, env }))).exitCode).toBe(
        without.length > 0 ? 3 : 0,
      );
    }
    rmSync(tree, { recursive: true });
    const { stdout } = await succeed('git', ['show', 'coverage-site:public/history.json'], { cwd: origin });
    expect(JSON.parse(stdout).branches[0].runs).toHaveLength(2);
  });
});
