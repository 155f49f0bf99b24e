import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { read, readJson, scratch, snapshot } from './support/files.js';
import { needTools } from './support/needs.js';
import { SAVED_AS } from './support/saved-as.js';
import { pointsOf, section } from './support/tracefiles.js';

const TOY = '/k/linux/drivers/gpu/drm/toy';
const FAN_SOURCE =
  'int fan_on(void)\n{\n\tif (ready &&\n\t    WARN_ON(hot))\n}\nint helper;\nint probe(void)\n{\n\tif (x)\n}\n';
const FILES = {
  'a.info':
    section(`${TOY}/fan.c`, {
      test: 'a',
      functions: { fan_on: [1, 3], 'fan_on.isra.0': [1, 1], probe: [7, 0] },
      lines: { 1: 4, 4: 4, 9: 0 },
      branches: { 4: [4, 0], 9: ['-', '-'] },
    }) +
    section('/k/linux/include/linux/list.h', {
      test: 'a',
      functions: { list_add: [2, 0] },
      lines: { 2: 0 },
      branches: { 2: ['-', '-'] },
    }),
  'b.info': section(`${TOY}/led.c`, { test: 'b', functions: { probe: [5, 1] }, lines: { 5: 1, 6: 1 } }),
  'linux/drivers/gpu/drm/toy/fan.c': FAN_SOURCE,
  'linux/include/linux/list.h': '\nif (a)\n',
};

const info = async (args, files = {}, options = {}) =>
  (await succeed('cov-info', args, { cwd: scratch({ ...FILES, ...files }), ...options })).stdout;
const both = (...args) => info(['a.info', 'b.info', ...args]);
const kept = async (...args) =>
  Object.keys(pointsOf(await both('--format', 'lcov', ...args), (path) => path.split('/').at(-1))).filter(
    (key) => !key.includes('start of'),
  );

describe("cov-info prints IGT's", () => {
  it('functions, totals, filters and files, in that order', async () => {
    expect(await both('-p', '-u', '--statistics', '--show_files', '--ignore-unused')).toBe(
      `fan_on(): executed 4 times
probe() from linux/drivers/gpu/drm/toy/fan.c: unused
probe() from linux/drivers/gpu/drm/toy/led.c: executed 1 times
  lines......: 80.0% (4 of 5 lines)
  functions..: 66.7% (2 of 3 functions)
  branches...: 25.0% (1 of 4 branches)
Filters......: ignored source files where none of its code ran.
Source files.: 66.67% (2 of 3 total), 66.67% (2 of 3 filtered)
Number of tests: 2
\t${TOY}/fan.c
\t${TOY}/led.c
`,
    );
  });

  it('lines of functions, and drops nothing by default', async () => {
    expect(await info(['a.info', '-u', '--show-lines', '--stat'])).toBe(
      `list_add() from linux/include/linux/list.h:2 unused
probe() from linux/drivers/gpu/drm/toy/fan.c:7 unused
  lines......: 50.0% (2 of 4 lines)
  functions..: 33.3% (1 of 3 functions)
  branches...: 16.7% (1 of 6 branches)
Source files: 2
`,
    );
  });

  it("empty totals, and printf's rounding", async () => {
    const lines = Object.fromEntries(Array.from({ length: 16 }, (_, index) => [index + 1, Number(index === 0)]));
    expect(await info(['c.info', '--stat'], { 'c.info': section('/c.c', { lines }) })).toBe(
      '  lines......: 6.2% (1 of 16 lines)\nNo functions reported. Wrong filters?\nSource files: 1\n',
    );
  });

  it('untaken branches, back to the nearest if', async () => {
    expect(await both('--check-branches', '--source-dir', 'linux', '--exclude-func', 'probe')).toContain(
      `Branch 1 on ${TOY}/fan.c:4 not taken:\n3\t\tif (ready &&\n4->\t\t    WARN_ON(hot))\nFilters`,
    );
  });

  it('comparison page', async () => {
    const cwd = scratch({ ...FILES, 'top.html': '<p>top</p>', 'end.html': '<p>$& end</p>' });
    await succeed(
      'cov-info',
      [
        'b.info',
        'a.info',
        '-r',
        'page.html',
        '-t',
        '<T>',
        '--prolog',
        'top.html',
        '--epilog',
        'end.html',
        '--css',
        'x.css',
      ],
      { cwd },
    );
    const page = read(cwd, 'page.html');
    expect(
      page
        .split('<body>')[1]
        .replace(/<[^>]*>/g, ' ')
        .replace(/\s+/g, ' ')
        .trim(),
    ).toBe(
      'top &lt;T&gt; Summary a b TOTAL Total count Functions 33.3% 100.0% 50.0% 4 Branches 16.7% N. A. 16.7% 6 Lines 50.0% 100.0% 66.7% 6 Number of tests 1 1 2 ' +
        'Differences on function coverage Common to all a b TOTAL #Functions per category 0 1 1 4 #functions not in common 1 1 Unique functions 1 1 (unfiltered results) ' +
        'Tests coverage Test name a b a YES NO b NO YES Functions coverage Function Used? a b File fan_on YES YES NO linux/drivers/gpu/drm/toy/fan.c ' +
        'list_add NO NO NO linux/include/linux/list.h probe NO NO NO linux/drivers/gpu/drm/toy/fan.c probe YES NO YES linux/drivers/gpu/drm/toy/led.c $& end',
    );
    expect(page).toContain('href="x.css"');
  });
});

describe('filters', () => {
  const files = async (...args) => [...new Set((await kept(...args)).map((key) => key.split(' ')[0]))];

  it.each([
    [
      ['--include', 'drivers/gpu/**'],
      ['fan.c', 'led.c'],
    ],
    [['--include', 'drivers/gpu/', '--exclude', 'l*.c'], ['fan.c']],
    [['--exclude', '/k/linux/drivers/**'], ['list.h']],
    [['--only-drm'], ['fan.c', 'led.c']],
    [['--include-src', '^include/'], ['list.h']],
    [['--include-source', '(?i)/[[:upper:]]ED\\.c\\z'], ['led.c']],
    [
      ['--exclude-source', 'toy', '--include-source', 'fan'],
      ['fan.c', 'list.h'],
    ],
  ])('%j keep %j', async (args, expected) => expect(await files(...args)).toEqual(expected));

  it('presets keep their drivers without the selftests, wherever the tree lies', async () => {
    const paths = ['i915/a.c', 'i915/selftests/b.c', 'ttm/c.c', 'xe/d.c', 'xe/xe_trace.h'];
    const input = {
      'c.info': paths.map((path) => section(`/selftest/linux/drivers/gpu/drm/${path}`, { lines: { 1: 1 } })).join(''),
    };
    const shown = async (...flags) => (await info(['c.info', '--show-files', ...flags], input)).match(/\w+\.[ch]$/gm);
    expect(await shown('--only-i915')).toEqual(['a.c', 'c.c']);
    expect(await shown('--only-xe', '--only-drm')).toEqual(['d.c']);
  });

  it('on functions also limit lines and branches', async () => {
    expect(await kept('--include-func', '^fan_on$')).toEqual(
      ['function fan_on', 'function fan_on.isra.0', 'branch 4.0', 'branch 4.1', 'line 1', 'line 4'].map(
        (key) => `fan.c ${key}`,
      ),
    );
    expect(await kept('--exclude-func', 'fan_on')).toEqual(['led.c function probe', 'led.c line 5', 'led.c line 6']);
  });

  it('on branches go by the source line, or by the header', async () => {
    const branches = async (...args) =>
      (await kept(...args)).filter((key) => key.endsWith('.0') && key.includes('branch'));
    expect(await branches('-k', 'linux', '--exclude-branch', 'WARN_ON')).toEqual([
      'fan.c branch 9.0',
      'list.h branch 2.0',
    ]);
    expect(await branches('--ignore-branches-on-headers')).toEqual(['fan.c branch 4.0', 'fan.c branch 9.0']);
  });

  it('and thresholds hold in cov-report, whose pages name the filters', async () => {
    const cwd = scratch(FILES);
    const args = [
      '-r',
      'a.info',
      '-k',
      'linux',
      '-o',
      'html',
      '--exclude',
      '*.h',
      '--stat',
      '--fail-under-lines',
      '70',
    ];
    await expectRefusal(run('cov-report', args, { cwd }), /lines: 66.7% \(2 of 3\) is under the threshold of 70%/, 3);
    expect(readJson(cwd, 'html/summary.json').filters).toEqual(['path glob (not match: *.h)']);
    for (const page of ['index.html', 'source/drivers/gpu/drm/toy/fan.c.html'])
      expect(read(cwd, 'html', page)).toContain('path glob (not match: *.h)');
  });
});

describe('a file as people save it', () => {
  const tracefile = section('/k/drivers/café, 1.c', {
    test: 't',
    functions: { größe: [1, 1], other: [3, 1] },
    lines: { 1: 1, 3: 1 },
    branches: { 1: [1, '-'] },
  });
  const filter = '# für uns\n+größe\n- .\n';
  const result = (a, f) => info(['in', '--func-filters', 'f', '-o', '-'], { in: a, f });

  it.concurrent.each(Object.entries(SAVED_AS))('gives the same result: %s', async (_, save) => {
    expect(pointsOf(await result(save(tracefile), save(filter)), () => '')).toEqual({
      ' start of größe': 1,
      ' function größe': 1,
      ' line 1': 1,
      ' branch 1.0': 1,
      ' branch 1.1': null,
    });
    expect(await result(Buffer.concat([save(tracefile), save(tracefile)]), filter)).toBe(
      await result(tracefile + tracefile, filter),
    );
  });

  it('may be gzip under any name, joined with cat, on standard input', async () => {
    const input = Buffer.concat([gzipSync(FILES['a.info']), gzipSync(FILES['b.info'])]);
    expect(await info(['-', '-o', '-'], {}, { input })).toBe(await both('-o', '-'));
  });
});

describe('output', () => {
  it('is a tracefile or our JSON by its name, and reads back the same', async () => {
    const cwd = scratch(FILES);
    for (const name of ['out.info', 'out.info.gz', 'out.json', 'out.json.gz']) {
      await succeed('cov-info', ['a.info', 'b.info', '-o', name], { cwd });
      expect((await succeed('cov-info', [name, '-o', '-'], { cwd })).stdout).toBe(read(cwd, 'out.info'));
    }
    expect(JSON.parse(gunzipSync(Buffer.from(snapshot(cwd)['out.json.gz'], 'latin1')))).toMatchObject({
      formatVersion: 1,
      totals: { lines: { hit: 4, total: 6 } },
    });
  });

  it('by test has the zero records once, and the real lcov adds it up to the merge', async (context) => {
    needTools(context, 'lcov');
    const cwd = scratch();
    const archives = await exampleArchives();
    await succeed('cov-info', [archives, ...EXAMPLE_TREES, '--by-test', '-o', 'tests.info'], { cwd });
    const { stdout } = await succeed('cov-info', [archives, ...EXAMPLE_TREES, '-o', '-']);
    await succeed('lcov', ['-a', 'tests.info', '--rc', 'lcov_branch_coverage=1', '-o', 'lcov.info'], { cwd });
    expect(pointsOf(read(cwd, 'lcov.info'))).toEqual(pointsOf(stdout));
    expect(read(cwd, 'tests.info').match(/^FNDA:0,fan_suspend$/gm)).toHaveLength(1);
    expect(new Set(read(cwd, 'tests.info').match(/^TN:.+/gm)).size).toBe(7);
  });

  const NASTY = '<a href="x">&\'|*.c';
  const nasty = {
    'n.info':
      section(`/k/drivers/${NASTY}`, {
        functions: { 'f<a&"b">\x01': [1, 2] },
        lines: { 1: 2, 2: 0 },
        branches: { 1: [2, 0] },
      }) + section('=cmd(),"x".c', { lines: { 1: 1 } }),
  };

  it.for([
    [
      'cobertura',
      'concat(//class[.//method]/@filename, " ", //method/@name, " ", //line[@branch]/@condition-coverage, " ", /coverage/@lines-valid)',
      `drivers/${NASTY} f<a&"b">\ufffd 50% (1/2) 3`,
    ],
    [
      'sonarqube',
      'concat(//file[2]/@path, " ", //file[2]/*[1]/@coveredBranches, " ", //file[2]/*[2]/@covered)',
      `drivers/${NASTY} 1 false`,
    ],
  ])('as %s parses with xmllint, whatever the names', async ([format, path, expected], context) => {
    needTools(context, 'xmllint');
    const input = await info(['n.info', '--format', format], nasty);
    expect((await succeed('xmllint', ['--xpath', path, '-'], { input })).stdout.trim()).toBe(expected);
  });

  it('as CSV and Markdown keeps names as text', async () => {
    expect((await info(['n.info', '--format', 'csv'], nasty)).split('\n').slice(1, 3)).toEqual([
      '"\'=cmd(),""x"".c",1,1,100.0,0,0,,0,0,',
      '"drivers/<a href=""x"">&\'|*.c",1,2,50.0,1,1,100.0,1,2,50.0',
    ]);
    expect(await info(['n.info', '--format', 'markdown'], nasty)).toContain(
      '| drivers/&lt;a href="x"&gt;&amp;\'\\|\\*.c | 50.0% (1 of 2) |',
    );
  });

  it('for Coveralls has the digest, and an item for each source line', async () => {
    const [fan] = JSON.parse(await info(['a.info', '-k', 'linux', '--format', 'coveralls'])).source_files;
    expect(fan).toEqual({
      name: 'drivers/gpu/drm/toy/fan.c',
      source_digest: createHash('md5').update(FAN_SOURCE).digest('hex'),
      coverage: [4, null, null, 4, null, null, null, null, 0, null],
      branches: [4, 0, 0, 4, 4, 0, 1, 0, 9, 0, 0, 0, 9, 0, 1, 0],
    });
  });

  it("stays within GitHub's and GitLab's sizes", async (context) => {
    needTools(context, 'xmllint');
    const lines = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [index + 1, index]));
    const cwd = scratch({
      'big.info': Array.from({ length: 2000 }, (_, index) =>
        section(`/k/drivers/d${index % 9}/f${index}.c`, { lines }),
      ).join(''),
    });
    const { stdout } = await succeed('cov-info', ['big.info', '--format', 'markdown'], { cwd });
    expect(stdout.length).toBeLessThan(65535);
    expect(stdout.match(/^\| drivers/gm).length + Number(/(\d+) more files left out/.exec(stdout)[1])).toBe(2000);

    await succeed('cov-info', ['big.info', '--format', 'cobertura', '-o', 'out.xml'], { cwd });
    const parts = readdirSync(cwd).filter((name) => name.endsWith('.xml'));
    expect(parts).toEqual(['out-2.xml', 'out.xml']);
    for (const part of parts) expect(read(cwd, part).length).toBeLessThan(10 * 2 ** 20);
    const counted = await succeed('xmllint', ['--xpath', 'count(//class)', ...parts], { cwd });
    expect(
      counted.stdout
        .trim()
        .split('\n')
        .reduce((sum, each) => sum + Number(each), 0),
    ).toBe(2000);
  });
});

describe('cov-info refuses', () => {
  it.each([
    [['a.info'], /nothing to do/, 2],
    [['--stat'], /no input named/, 2],
    [['-r', 'linux'], /-r names the HTML page to write/, 2],
    [['-r', 'a.info', 'b.info'], /looks like an input/, 2],
    [['a.info', '-r', 'x.html', '--stat'], /cannot be used with/, 2],
    [['a.info', '--sta'], /unknown option '--sta'/, 2],
    [['a.info', '--stat', '--include-func', '('], /--include-func: "\(" is not a valid regular expression/, 2],
    [['a.info', '--fail-under-lines', '101'], /from 0 to 100/, 2],
    [['a.info', '--by-test', '--format', 'csv'], /--by-test cannot be written as csv/, 2],
    [['a.info', '--stat', '-S', 'bad.txt'], /bad.txt:2: "\[" is not a valid/, 1],
    [['nowhere.info', '--stat'], /nowhere.info: cannot be read: no such file/, 1],
    [['a.info', '--exclude', '**', '-o', 'out'], /filters leave none of the 2 source files/, 1],
    [['a.info', '--exclude-branch', 'x', '--stat'], /branch filters need the source/, 1],
    [['b.info', '--fail-under-lines', '100', '--fail-under-branches', '1'], /no branches to count/, 3],
  ])('%j', (args, message, status) =>
    expectRefusal(run('cov-info', args, { cwd: scratch({ ...FILES, 'bad.txt': 'ok\n-[\n' }) }), message, status),
  );

  it('a cut-short tracefile whole, and goes on with the rest', async () => {
    const cwd = scratch({ ...FILES, 'cut.info': FILES['a.info'].slice(0, -14) });
    const running = run('cov-info', ['cut.info', 'b.info', '-o', '-'], { cwd });
    await expectRefusal(running, /skipped cut.info:23: the tracefile is cut short/, 0);
    expect((await running).stdout).toBe(await info(['b.info', '-o', '-']));
    await expectRefusal(run('cov-info', ['cut.info', 'b.info', '-o', 'out', '--strict'], { cwd }), /cut.info:23/);
    expect(existsSync(join(cwd, 'out'))).toBe(false);
  });
});
