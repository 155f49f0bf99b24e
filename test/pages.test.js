import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { expectAccessible, expectNoDeadLinks, expectSoundPages, open, serveLikeJenkins } from './support/browser.js';
import { succeed } from './support/commands.js';
import { DRIVER, EXAMPLE_PLAN, EXAMPLE_TREES, exampleResults } from './support/example.js';
import { filesIn, read, scratch, writeFiles } from './support/files.js';
import { section } from './support/tracefiles.js';

const CORE = `source/${DRIVER}/fan_core.c.html`;
const PATCH = `--- a/${DRIVER}/fan_core.c
+++ b/${DRIVER}/fan_core.c
@@ -86,2 +86,4 @@
 		return 0;
 	}
+	if (++fan->stalls > STALL_LIMIT)
+		return -EIO;
`;

let html, single;
beforeAll(async () => {
  const results = await exampleResults({
    without: ['fan_auto@overheat'],
    outcomes: { 'fan_manual@spin-fast': ['fail', 2] },
  });
  const baseline = await exampleResults({ without: ['fan_manual@stall-kick'] });
  const cwd = scratch({ 'fix.patch': PATCH, 'empty.tar.gz': '' });
  const args = [
    '-r',
    results,
    '-r',
    'empty.tar.gz',
    ...EXAMPLE_TREES,
    '--patch',
    'fix.patch',
    '--baseline',
    baseline,
    '--testplan',
    EXAMPLE_PLAN,
  ];
  await succeed('cov-report', [...args, '-o', 'html'], { cwd });
  await succeed('cov-report', [...args, '--single-file', '-o', 'single'], { cwd });
  [html, single] = [join(cwd, 'html'), join(cwd, 'single')];
});

const visible = (page, selector) => page.locator(`${selector} >> visible=true`);
const markedLine = async (page) => Number(await page.locator('li:target .line').textContent());

const copiedFrom = (page, selector) =>
  page.$eval(selector, (element) => {
    getSelection().selectAllChildren(element);
    return getSelection().toString();
  });

describe.each([
  ['as a directory', () => join(html, 'index.html')],
  ['as a single file', () => join(single, 'index.html')],
])('a report %s', (_, index) => {
  async function openCore(context) {
    const page = await open(context, index());
    await visible(page, `a:text("${DRIVER}/fan_core.c")`).click();
    await visible(page, 'h1:text-is("fan_core.c")').waitFor();
    await page.waitForLoadState();
    return page;
  }

  it('says first what was measured, and what was not', async (context) => {
    const text = await (await open(context, index())).locator('main').innerText();
    for (const fact of [
      '6.9.0-fan',
      'gcc 12.2',
      '6 tests: 5 pass, 1 fail',
      '1 more with the capture missing',
      'empty.tar.gz: the archive is empty',
      'Largest untested functions',
    ])
      expect(text).toContain(fact);
    expect(text).toMatch(/8 unwinding after an error/);
    expect(text).not.toContain('STALL_LIMIT');
  });

  it('finds a function by search, from the keyboard', async (context) => {
    const page = await open(context, index());
    await page.keyboard.type('/interp');
    await page.locator('.popup a').waitFor();
    await expectAccessible(page);
    await page.keyboard.press('Enter');
    await expect
      .poll(() => page.locator('li:target').innerText(), { timeout: 20_000 })
      .toContain('static int interpolate(');
  });

  it('sorts a column, both ways', async (context) => {
    const page = await open(context, index());
    await page.click('nav >> text=Functions');
    const names = () => visible(page, 'tbody td:first-child').allInnerTexts();
    await visible(page, 'th button:text("Calls")').click();
    expect((await names())[0]).toBe('fan_curve_update');
    await visible(page, 'th button:text("Function")').click();
    const ascending = await names();
    await visible(page, 'th button:text("Function")').click();
    expect([ascending[0], await names()]).toEqual(['fan_clamp_duty', ascending.toReversed()]);
  });

  it('jumps from miss to miss, and from file to file', async (context) => {
    const page = await openCore(context);
    const visited = [];
    for (const key of 'nnnpb') {
      await page.keyboard.press(key);
      visited.push(await markedLine(page));
    }
    expect(visited).toEqual([20, 24, 31, 24, 28]);
    await page.keyboard.press(']');
    await visible(page, 'h1:text-is("fan_curve.c")').waitFor();
  });

  it("shows a line's tests at one click, and leads to their pages", async (context) => {
    const page = await openCore(context);
    await visible(page, '[title="Tests that reach line 76"]').click();
    await page.locator('.details li').first().waitFor();
    expect(await page.locator('.details li').allInnerTexts()).toEqual([
      'igt@fan_manual@spin-fast fail',
      'igt@fan_manual@spin-slow pass',
      'igt@fan_manual@stall-kick pass',
    ]);
    await expectAccessible(page);
    await page.click('.details >> text=stall-kick');
    await visible(page, 'a:text("fan_tacho_irq()")').waitFor();
  });

  it('has the views of the patch and the baseline, and shows a test without a capture as missing', async (context) => {
    const page = await open(context, index(), { javaScriptEnabled: false });
    const textOf = async (tab) => {
      await page.click(`nav >> text=${tab}`);
      await page.waitForLoadState();
      return page.locator('main').innerText();
    };
    expect(await textOf('Patch')).toMatch(/50.0%.*88\s+1\s+run.*89\s+✗ 0\s+not run/s);
    expect(await textOf('Baseline')).toMatch(
      /Lost: 1 line and 0 functions.*fan_curve.c.*Gained: 8 lines and 1 function.*fan_tacho_irq/s,
    );
    expect(await textOf('Tests')).toMatch(/igt@fan_auto@overheat\s+pass\s+1.000\s+capture missing/);
  });

  it("leads from a feature to its tests' descriptions", async (context) => {
    const page = await open(context, index());
    await page.click('nav >> text=Features');
    const row = visible(page, 'tr:has(summary:text-is("duty"))');
    expect((await row.locator('.number').allInnerTexts()).slice(0, 4)).toEqual(['4', '4', '3', '4']);
    expect(await page.locator('main').innerText()).toMatch(/never ran.*igt@fan_auto@suspend-resume/s);
    await row.locator('summary').click();
    await row.locator('text=refused-when-off').click();
    await visible(page, 'p:text-is("A duty is refused with -EBUSY unless fan->mode is *manual*.")').waitFor();
  });

  it('has no dead link', () => expectNoDeadLinks(join(index(), '..')));
});

it('every page is accessible, and fits a phone', (context) => {
  const pages = filesIn(html).filter((name) => name.endsWith('.html'));
  return expectSoundPages(context, [...pages.map((name) => join(html, name)), join(single, 'index.html')]);
});

it('a single file needs nothing beside it', () => {
  expect(readdirSync(single).sort()).toEqual(['.kernel-cov-files.json', 'index.html', 'merged.info', 'summary.json']);
});

it("a test's page leads to its own lines in a source", async (context) => {
  const page = await open(context, join(html, 'tests/igt@fan_manual@refused-when-off.html'));
  await page.click('table >> text=fan_core.c');
  await page.locator('.notice').waitFor();
  expect([await page.getAttribute('#L75', 'class'), await page.getAttribute('#L76', 'class')]).toEqual([
    'hit',
    'hit other',
  ]);
});

it('any line can be linked to, and the source can be copied without its counts', async (context) => {
  const source = read(EXAMPLE_TREES[1], DRIVER, 'fan_core.c');
  const blankLine = source.split('\n').lastIndexOf('', -2) + 1;
  expect(read(html, CORE)).not.toContain(`id=L${blankLine}>`);
  const page = await open(context, `${pathToFileURL(join(html, CORE))}#L${blankLine}`);
  expect(await markedLine(page)).toBe(blankLine);
  await expect.poll(() => page.$eval('li:target', (row) => row.getBoundingClientRect().bottom)).toBeLessThan(700);
  await page.click('.line:text-is("2")');
  expect(page.url()).toMatch(/#L2$/);
  expect((await copiedFrom(page, '.listing')).trimEnd()).toBe(source.trimEnd());
});

it('as Jenkins serves it, each kind of line has its own sign and colour, in light and dark', async (context) => {
  const url = await serveLikeJenkins(context, html);
  const colours = [];
  for (const colorScheme of ['light', 'dark']) {
    const page = await open(context, `${url}/${CORE}`, { colorScheme });
    const cells = [14, 20, 31].map((line) => page.locator(`#L${line} var`));
    expect(await Promise.all(cells.map((cell) => cell.innerText()))).toEqual(['6', '✗ 0', '↩ 0']);
    expect(await page.$eval('#L94', (row) => getComputedStyle(row, '::before').content)).toBe('"○ 0"');
    colours.push(
      ...(await Promise.all(
        [14, 20, 31, 94].map((line) => page.$eval(`#L${line}`, (row) => getComputedStyle(row).borderLeftColor)),
      )),
    );
    expect(await page.locator('#L19 samp').innerText()).toBe('-+');
    expect(await page.locator('.search').isVisible()).toBe(false);
  }
  expect(new Set(colours).size).toBe(8);
  for (const name of filesIn(html).filter((each) => each.endsWith('.html')))
    expect(read(html, name)).not.toMatch(/ style=|<style|<script>/);
});

it.for([[[]], [['--single-file']]])(
  "users' text stays text, and a Latin-1 source keeps its lines %j",
  async ([flags], context) => {
    const attack = '<img src=x onerror=alert(1)>"\'&amp;';
    const name = `drivers/${attack} #?%.c`;
    const cwd = scratch({
      [`linux/${name}`]: Buffer.from(`/* caf\xe9 \x85\f */\r\n</script><!-- rows --> ${attack}\r\nint last;`, 'latin1'),
      'in.info': section(`/k/${name}`, {
        test: `</script>${attack}`,
        lines: { 2: 1, 3: 0 },
        functions: { [`<!-- body -->${attack}`]: [2, 1] },
      }),
    });
    await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'html', '--title', attack, ...flags], { cwd });
    expectNoDeadLinks(join(cwd, 'html'));
    const page = await open(context, join(cwd, 'html/index.html'));
    await page.fill('.search input', 'body');
    await page.click('.popup a');
    await visible(page, '.listing button').click();
    expect(await page.locator('.details a').innerText()).toBe(`</script>${attack}`);
    await visible(page, '.listing button').click();
    expect((await copiedFrom(page, '.listing')).trimEnd().split('\n')).toEqual([
      '/* café …␌ */',
      `</script><!-- rows --> ${attack}`,
      'int last;',
    ]);
    expect(await page.locator('img').count()).toBe(0);
  },
);

it.for([[[]], [['--single-file']]])(
  'far down a long source, numbers, links and keys are right %j',
  async ([flags], context) => {
    const numbers = Array.from({ length: 12_000 }, (_, index) => index + 1);
    // So many lines make a single file leave out the function that never ran.
    const countOf = (line) => Number(line > 10_500 && line !== 11_900);
    const cwd = scratch({
      'linux/drivers/a.c': numbers.map((line) => `call(${line});\n`).join(''),
      'in.info': section('/k/drivers/a.c', {
        lines: Object.fromEntries(
          numbers.filter((line) => line % 10 > 0 || line % 100 === 0).map((line) => [line, countOf(line)]),
        ),
        functions: { idle: [1, 0], busy: [10_501, 1] },
      }),
    });
    await succeed('cov-report', ['-r', 'in.info', '-k', 'linux', '-o', 'html', ...flags], { cwd });
    const index = join(cwd, 'html/index.html');
    const page = await open(context, index);
    await page.fill('.search input', 'busy');
    await page.click('.popup a');
    await page.locator('li:target .line').waitFor();
    const wrongRows = await page.$$eval('.listing li:not(.gap)', (rows) => {
      // The number that a browser without scripts shows.
      let number = 0;
      return rows.filter((row) => {
        number = row.value || (row.previousElementSibling ? number + 1 : 1);
        return !row.textContent.includes(`call(${number});`) || row.firstChild.textContent !== String(number);
      }).length;
    });
    expect(wrongRows).toBe(0);
    expect(await page.locator('.listing .gap').count()).toBe(flags.length);
    const isTargetInView = () =>
      page.$eval('li:target', (row) => Math.abs(row.getBoundingClientRect().top - innerHeight / 2) < innerHeight / 2);
    await expect.poll(isTargetInView, { timeout: 20_000 }).toBe(true);
    await page.evaluate(() => document.activeElement.blur());
    await page.keyboard.press('n');
    expect(await markedLine(page)).toBe(11_900);
    await expect.poll(isTargetInView, { timeout: 20_000 }).toBe(true);
  },
);

it('with 3,000 tests, a source page holds none of their names, and their sets are small', async (context) => {
  const linesOf = (test) =>
    Object.fromEntries(Array.from({ length: 40 }, (_, line) => [line + 1, Number(test % (line + 1) === 0)]));
  const cwd = scratch({
    'in.info': Array.from({ length: 3000 }, (_, test) =>
      section('/k/drivers/a.c', { test: `test_${test}`, lines: linesOf(test) }),
    ).join(''),
  });
  await succeed('cov-report', ['-r', 'in.info', '-o', 'html'], { cwd });
  expect(read(cwd, 'html/source/drivers/a.c.html')).not.toContain('test_');
  expect(statSync(join(cwd, 'html/source/drivers/a.c.js')).size).toBeLessThan(40 * 520);
  const page = await open(context, join(cwd, 'html/source/drivers/a.c.html'));
  for (const line of [2, 40]) await page.click(`#L${line} button`);
  await expect.poll(() => page.locator('.details li').count(), { timeout: 20_000 }).toBe(1500 + 75);
  await page.click('nav >> text=Tests');
  await page.click('text=Show all 3,000 rows');
  expect(await page.locator('tbody tr').last().isVisible()).toBe(true);
});

describe('conditions', () => {
  const SOURCE = 'int f(int a, int b)\n{\n\tif (a && b)\n\t\treturn a || b;\n\tif (a)\n\t\treturn 1;\n}\n';
  const NEVER = [0, 0];
  /** `first` and `second` are the counts of the terms on line 3, when true and when false. */
  const test = (name, first, second) =>
    section('/k/drivers/a.c', {
      test: name,
      lines: { 1: 1, 3: 1, 4: 0, 5: 1 },
      functions: { f: [1, 1] },
      conditions: { 3: [[first, second]], 4: [[NEVER, NEVER]], 5: [[[1, 1]]] },
    });
  const tree = () =>
    scratch({
      'linux/drivers/a.c': SOURCE,
      'old.info': test('one', [0, 1], NEVER),
      'new.info': test('one', [0, 1], NEVER) + test('two', [0, 1], [0, 1]),
      'fix.patch': '--- a/drivers/a.c\n+++ b/drivers/a.c\n@@ -3 +3 @@\n-\tif (a)\n+\tif (a && b)\n',
    });
  const UNSHOWN = 'terms 0, 1 never shown to matter when true';

  it('are put in words, lead to their tests, and are in every table that has branches', async (context) => {
    const cwd = tree();
    const args = ['-r', 'new.info', '-k', 'linux', '--patch', 'fix.patch', '--baseline', 'old.info', '-o', 'html'];
    await succeed('cov-report', args, { cwd });
    const pathOf = (name) => join(cwd, 'html', name);
    const page = await open(context, pathOf('source/drivers/a.c.html'));
    expect(await page.locator('.listing .outcomes').allInnerTexts()).toEqual(['2/4', '0/4', '2/2']);
    expect(await page.locator('.listing .note').allInnerTexts()).toEqual([UNSHOWN]);
    expect(await page.getAttribute('#L4 .outcomes', 'title')).toBe(
      'terms 0, 1 never shown to matter when true or false',
    );
    expect((await copiedFrom(page, '.listing')).trimEnd()).toBe(SOURCE.trimEnd());
    await page.keyboard.press('b');
    expect(await markedLine(page)).toBe(3);
    await page.click('#L3 .outcomes button');
    await page.click('summary:text("term 1")');
    await page.locator('.details a').waitFor();
    expect(await page.locator('.details :is(summary, a)').allInnerTexts()).toEqual([
      'term 0 when false: shown by 2 tests',
      'term 1 when false: shown by 1 test',
      'two',
    ]);
    await expectAccessible(page);

    const textOf = async (name) => {
      await page.goto(pathToFileURL(pathOf(name)).href);
      return page.innerText('main');
    };
    expect(await textOf('patch.html')).toMatch(new RegExp(`their conditions\\s+50.0%.*${UNSHOWN}`, 'is'));
    expect(await textOf('baseline.html')).toMatch(/conditions\s+30.0% → 40.0%/i);
    expect(await textOf('tests/two.html')).toContain('It alone shows 1 of its conditions.');
    expect(await textOf('source/drivers/index.html')).toMatch(/Branches\s+Conditions.*40.0%/s);
    await expectSoundPages(context, ['source/drivers/a.c.html', 'patch.html', 'index.html'].map(pathOf));
  });

  it('have a trend on the nightly site from the first night that has them', async (context) => {
    const cwd = tree();
    writeFiles(cwd, { 'plain.info': section('/k/drivers/a.c', { lines: { 1: 1, 3: 1, 4: 0, 5: 1 } }) });
    for (const [day, input] of ['plain.info', 'old.info', 'new.info'].entries()) {
      await succeed('cov-publish', ['-r', input, '-k', 'linux', '--site', 'site', '--date', `2026-01-0${day + 1}`], {
        cwd,
      });
      expect(/conditions/i.test(read(cwd, 'site/index.html'))).toBe(day > 0);
    }
    const page = await open(context, join(cwd, 'site/index.html'));
    expect(await page.locator('[aria-label^="conditions covered, from 30.0%"]').count()).toBe(1);
    expect(await page.locator('[aria-label=Runs] td:nth-child(7)').allInnerTexts()).toEqual(['40.0%', '30.0%', '–']);
    await expectSoundPages(context, [join(cwd, 'site/index.html')]);
  });

  it('are on no page of inputs that have none', () => {
    const pages = filesIn(html).filter((name) => name.endsWith('.html'));
    expect(pages.filter((name) => /conditions|outcomes/i.test(read(html, name)))).toEqual([]);
  });
});
