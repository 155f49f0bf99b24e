import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { beforeAll, describe, expect, it } from 'vitest';
import { readCoverage, subsystemCoverage, summarize } from '../dist/index.js';
import { expectNoDeadLinks, expectSoundPages, open, serveLikeJenkins } from './support/browser.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { EXAMPLE } from './support/example.js';
import { filesIn, read, readJson, ROOT, scratch, snapshot, writeFiles } from './support/files.js';
import { needLab } from './support/needs.js';
import { section } from './support/tracefiles.js';

const ODD_TITLE = 'LAMPS <img src=x> & ../"SHADES"';
const MAINTAINERS = `FANS
M:\tFan Keeper <keeper@example.org>
R:\tFan Reader <reader@example.org>
L:\tfans@example.org
F:\tdrivers/fan/

FAN CURVES
L:\tfans@example.org
F:\tdrivers/fan/curve.c

${ODD_TITLE}
F:\tdrivers/lamp/

NOT BUILT
F:\tsound/

THE REST
F:\t*
F:\t*/
`;
const SIZES = { 'drivers/fan/core.c': 10, 'drivers/fan/curve.c': 4, 'drivers/lamp/lamp.c': 30, 'lib/sort.c': 2 };

/** One test's sections, in which so many of each file's first lines ran. A file with null is not measured. */
const testOf = (test, ...hits) =>
  Object.entries(SIZES)
    .map(([name, size], index) => {
      const lines = Array.from({ length: size }, (_, line) => [line + 1, Number(line < hits[index])]);
      return hits[index] === null ? '' : section(`/k/${name}`, { test, lines: Object.fromEntries(lines) });
    })
    .join('');

function tree() {
  const cwd = scratch({
    ...Object.fromEntries(Object.entries(SIZES).map(([name, size]) => [`linux/${name}`, 'step();\n'.repeat(size)])),
    'linux/MAINTAINERS': MAINTAINERS,
    'in.info': testOf('idle', 2, 0, 0, 1) + testOf('spin', 6, 4, 0, 0),
  });
  const info = (...args) => run('cov-info', ['in.info', '-k', 'linux', ...args], { cwd });
  return { cwd, info, json: async (...args) => JSON.parse((await info('--json', ...args)).stdout) };
}

describe('cov-info', () => {
  it('lists the subsystems that have measured files, largest first', async () => {
    expect((await tree().info('--by-subsystem')).stdout.split('\n')).toEqual([
      '       Lines  Functions  Branches  Files  Subsystem',
      ' 23.9% 11/46      – 0/0     – 0/0      4  THE REST',
      `  0.0%  0/30      – 0/0     – 0/0      1  ${ODD_TITLE}`,
      ' 71.4% 10/14      – 0/0     – 0/0      2  FANS',
      '100.0%   4/4      – 0/0     – 0/0      1  FAN CURVES',
      '',
    ]);
  });

  it('gives a subsystem the figures of --include over its files, and of --subsystem with its title', async () => {
    const { json } = tree();
    const { subsystems } = await json('--by-subsystem');
    expect(subsystems).toHaveLength(4);
    for (const { name, files, ...ratios } of subsystems) {
      expect((await json(...files.flatMap((file) => ['--include', file]))).totals).toEqual(ratios);
      expect((await json('--subsystem', name)).totals).toEqual(ratios);
    }
  });

  it('keeps the files of any subsystem that is named, if the other filters do', async () => {
    const { files } = await tree().json(
      '--subsystem',
      'fans@example.org',
      '--subsystem',
      ODD_TITLE,
      '--exclude',
      'core.c',
    );
    expect(files.map(({ name }) => name)).toEqual(['drivers/fan/curve.c', 'drivers/lamp/lamp.c']);
  });

  it('refuses an unknown name before it reads any input, and suggests near ones', () =>
    expectRefusal(tree().info('missing.info', '--stat', '--subsystem', 'curve'), /Did you mean 'FAN CURVES'/, 2));

  it('warns of a subsystem without measured files', async () => {
    expect((await tree().info('--stat', '--subsystem', 'not built')).stderr).toContain('has no measured file');
  });

  it.each([['--by-subsystem'], ['--stat', '--subsystem', 'fans']])('says what %s lacks', async (...flags) => {
    const { cwd, info } = tree();
    await expectRefusal(run('cov-info', ['in.info', ...flags], { cwd }), /Name the source tree with -k/, 2);
    rmSync(join(cwd, 'linux/MAINTAINERS'));
    await expectRefusal(info(...flags), /MAINTAINERS, which is not there/);
  });
});

it('a faulty MAINTAINERS stops only what asks for subsystems, and is not read without need', async () => {
  const { cwd, info } = tree();
  writeFiles(cwd, { 'linux/MAINTAINERS': 'A\nF: fs/[\n' });
  expect(await info('--json', '--exclude', 'lib')).toMatchObject({ exitCode: 0, stderr: '' });
  await expectRefusal(info('--by-subsystem'), /MAINTAINERS:2/);
  const { stderr } = await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'html'], { cwd });
  expect(stderr).toMatch(/subsystems are left out: .*MAINTAINERS:2/);
  expect(read(cwd, 'html/index.html')).not.toContain('Subsystems');
});

it('in a real kernel, the library gives a subsystem the figures of its files', async (context) => {
  const { kernel, night } = needLab(context);
  const inputs = [join(night, 'expected', filesIn(join(night, 'expected'))[0])];
  const options = { inputs, kernelSource: join(kernel, 'source'), kernelObject: join(kernel, 'build') };
  const subsystems = subsystemCoverage(await readCoverage(options));
  const { name, files, ...ratios } = subsystems.find((each) => each.name === 'EXT4 FILE SYSTEM');
  expect(files).toContain('fs/ext4/inode.c');
  for (const filter of [{ include: files }, { subsystem: [name] }])
    expect(summarize(await readCoverage({ ...options, ...filter })).totals).toEqual(ratios);
});

const cellsOf = (page, selector) =>
  page
    .locator(`${selector} >> visible=true`)
    .allInnerTexts()
    .then((texts) => texts.map((text) => text.trim().replace(/\s+/g, ' ')));

describe('the report', () => {
  let html, single;
  beforeAll(async () => {
    const { cwd } = tree();
    await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'html'], { cwd });
    await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'single', '--single-file'], { cwd });
    [html, single] = [join(cwd, 'html'), join(cwd, 'single')];
  });

  it.for(['directory', 'single file'])(
    'as a %s leads to a subsystem, its tests and its files',
    async (form, context) => {
      const report = form === 'directory' ? html : single;
      expectNoDeadLinks(report);
      const page = await open(context, join(report, 'index.html'));
      await page.click('nav >> text=Subsystems');
      await page.waitForLoadState();
      const names = () => cellsOf(page, '.subsystems td.name');
      expect(await names()).toEqual([ODD_TITLE, 'FANS', 'FAN CURVES', 'THE REST (files of no other subsystem)']);
      await page.locator('.narrowing input').pressSequentially('curv fan');
      expect(await names()).toEqual(['FAN CURVES']);
      await page.fill('.narrowing input', '');
      await page.click('a:text-is("FANS")');
      await page.locator('h1:text-is("FANS")').waitFor();
      expect(await cellsOf(page, 'tbody tr')).toEqual([
        'spin 8 71.4% 10 / 14',
        'idle 0 14.3% 2 / 14',
        'drivers/fan/core.c 4 60.0% 6 / 10 – –',
        'drivers/fan/curve.c 0 100.0% 4 / 4 – –',
      ]);
    },
  );

  it("has no person's name, and no address", () => {
    expect(Object.values(snapshot(html)).join()).not.toMatch(/Keeper|Reader|example\.org/);
  });

  it('has the same subsystems in summary.json as cov-info has', async () => {
    expect(readJson(html, 'summary.json').subsystems).toEqual((await tree().json('--by-subsystem')).subsystems);
  });

  it("lists a directory's largest first", async (context) => {
    const page = await open(context, join(html, 'source/drivers/index.html'));
    expect(await cellsOf(page, 'td.name')).toEqual(['lamp/', 'fan/']);
  });

  it.for([1280, 380])(
    'as Jenkins serves it, %i wide, has a map whose area is lines, and that leads down',
    async (width, context) => {
      const url = await serveLikeJenkins(context, html);
      const page = await open(context, `${url}/index.html`, { viewport: { width, height: 700 } });
      const tile = (name) => page.locator(`.map a[href$="${name}"] >> visible=true`);
      const areaOf = (name) =>
        tile(name)
          .locator('rect')
          .evaluate((rect) => rect.getBBox().width * rect.getBBox().height);
      expect((await areaOf('lamp/index.html')) / (await areaOf('fan/index.html'))).toBeCloseTo(30 / 14, 1);
      await tile('fan/index.html').click({ position: { x: 10, y: 10 } });
      await page.locator('h1:text-is("fan")').waitFor();
      await tile('curve.c.html').click();
      await page.locator('h1:text-is("curve.c")').waitFor();
    },
  );

  it.for(['light', 'dark'])(
    "in %s, the map's shades differ in lightness alone, in order",
    async (colorScheme, context) => {
      const page = await open(context, join(html, 'source/drivers/fan/index.html'), { colorScheme });
      const stylesOf = (selector, property) =>
        page.locator(selector).evaluateAll((all, name) => all.map((each) => getComputedStyle(each)[name]), property);
      const shades = await stylesOf('.key span', 'backgroundColor');
      const lightness = shades.map((colour) => {
        const [red, green, blue] = colour.match(/\d+/g).map(Number);
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
      });
      for (let shade = 1; shade < 6; shade++) expect(lightness[shade] - lightness[shade - 1]).toBeGreaterThan(10);
      expect(await stylesOf('.wide rect', 'fill')).toEqual([shades[4], shades[5]]);
    },
  );

  it('lists the ten tests that reach most of a subsystem, of however many', async () => {
    const { cwd } = tree();
    const reaches = [3, 12, 7, 1, 9, 11, 2, 8, 4, 10, 6, 5];
    writeFiles(cwd, {
      'in.info': reaches.map((lines, index) => testOf(`t${index}_${lines}`, 0, 0, lines, 0)).join(''),
    });
    await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'html'], { cwd });
    const page = read(
      cwd,
      'html',
      filesIn(join(cwd, 'html')).find((name) => name.includes('LAMPS')),
    );
    expect([...page.matchAll(/>t\d+_(\d+)</g)].map((match) => Number(match[1]))).toEqual([
      12, 11, 10, 9, 8, 7, 6, 5, 4, 3,
    ]);
    expect(page).toContain('10 of the 12');
  });
});

describe('the nightly site', () => {
  const RUNS = 'site/branches/main/runs';
  const publishIn = (cwd, day, input, ...flags) =>
    succeed('cov-publish', ['-r', input, '--site', 'site', '--date', `2026-03-0${day}`, ...flags], { cwd });
  async function nights(...hitsByNight) {
    const { cwd } = tree();
    for (const [index, hits] of hitsByNight.entries()) {
      writeFiles(cwd, { 'in.info': testOf('spin', ...hits) });
      await publishIn(cwd, index + 1, 'in.info', '-k', 'linux', '--commit', 'one', '--keep', '1');
    }
    return cwd;
  }
  let cwd;
  beforeAll(async () => {
    cwd = await nights([5, 4, 3, 2], [6, 4, 3, 2], [4, 1, 3, 2]);
  });

  it('shows the trends of subsystems and directories, the most changed first, also over pruned runs', async (context) => {
    const page = await open(context, join(cwd, 'site/index.html'));
    expect(await cellsOf(page, '.nights tbody tr')).toEqual([
      'FANS ▼ 35.7% ▲ 71.4% 64.3%',
      'FAN CURVES ▼ 25.0% 100.0% 100.0%',
      `${ODD_TITLE} 10.0% 10.0% 10.0%`,
      'THE REST (files of no other subsystem) 100.0% 100.0% 100.0%',
      'drivers ▼ 18.2% ▲ 29.5% 27.3%',
      'drivers/fan ▼ 35.7% ▲ 71.4% 64.3%',
      'drivers/lamp 10.0% 10.0% 10.0%',
      'lib 100.0% 100.0% 100.0%',
    ]);
    const points = await page.locator('.spark polyline').first().getAttribute('points');
    const [first, second, third] = points.split(' ').map((point) => -point.split(',')[1]);
    expect([second > first, third < first]).toEqual([true, true]);
    await page.click('text=All subsystems (4)');
    await page.click('text=FAN CURVES');
    await page.locator('h1:text-is("FAN CURVES")').waitFor();
  });

  it('groups the losses by subsystem in the mail, in changes.json and on the page', async (context) => {
    expect(read(cwd, 'site/summary.txt')).toContain(
      'Lost, by subsystem\n  FANS: 4 lines and 0 functions\n  FAN CURVES: 3 lines',
    );
    expect(readJson(cwd, RUNS, '2026-03-03-3/changes.json').lostBySubsystem).toMatchObject([
      { name: 'FANS', lost: { lines: 4 } },
      { name: 'FAN CURVES', lost: { files: [{ name: 'drivers/fan/curve.c', lines: [2, 3, 4] }] } },
    ]);
    const page = await open(context, join(cwd, RUNS, '2026-03-03-3/changes.html'));
    await page.click('summary:has-text("FAN CURVES")');
    expect(await cellsOf(page, 'details[open] dd')).toEqual(['2-4']);
  });

  it('has sound pages, and no dead link', (context) => {
    expectNoDeadLinks(join(cwd, 'site'));
    const pages = ['site/index.html', 'site/branches/main/subsystems.html', `${RUNS}/2026-03-03-3/changes.html`];
    return expectSoundPages(
      context,
      pages.map((name) => join(cwd, name)),
    );
  });

  it('leads with a subsystem that is no longer measured at all', async (context) => {
    const gone = await nights([5, 4, 3, 2], [5, 4, null, 2]);
    expect(readJson(gone, RUNS, '2026-03-02-2/run.json').lostBySubsystem).toMatchObject([{ name: ODD_TITLE }]);
    const page = await open(context, join(gone, 'site/index.html'));
    expect((await cellsOf(page, '.nights tbody tr'))[0]).toBe(`${ODD_TITLE} ▼ – 10.0%`);
  });

  it("takes a finished report's subsystems without the tree, and links only to pages that it has", async () => {
    const other = tree().cwd;
    await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'html', '--single-file'], { cwd: other });
    await publishIn(other, 1, 'html');
    expect(readJson(other, RUNS, '2026-03-01-1/run.json').subsystems).toContainEqual(['FANS', 10, 14]);
    expectNoDeadLinks(join(other, 'site'));
  });

  it('of the first release gains subsystems with the next night', async () => {
    const stored = scratch();
    extract({ file: join(ROOT, 'test/fixtures/release-1/stored.tar.gz'), cwd: stored, sync: true });
    writeFiles(stored, { 'linux/MAINTAINERS': read(EXAMPLE, 'linux/MAINTAINERS') });
    const before = snapshot(join(stored, RUNS));
    const { stdout } = await publishIn(
      stored,
      1,
      'finished/code_cov/fan_auto_ramp.tar.gz',
      '-k',
      'linux',
      '-O',
      'build',
    );
    expect(stdout).toMatch(/Lost, by subsystem\n {2}FAN CONTROLLER DRIVER: \d+ lines/);
    expect(read(stored, 'site/branches/main/subsystems.html')).toMatch(/FAN CURVES<\/a>.*\d%.*–.*–.*–/);
    expect(snapshot(join(stored, RUNS))).toMatchObject(before);
    expectNoDeadLinks(join(stored, 'site'));
  });
});
