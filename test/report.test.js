import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { binOf, expectRefusal, run, succeed, waitFor } from './support/commands.js';
import { copyOfTrees, DRIVER, EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { filesIn, read, readJson, scratch, snapshot, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { pointsOf, section } from './support/tracefiles.js';

let archives;
beforeAll(async () => void (archives = await exampleArchives()));

const report = (cwd, ...args) => run('cov-report', ['-r', archives, ...EXAMPLE_TREES, '-o', 'html', ...args], { cwd });
const EXAMPLE_TOTALS = {
  lines: { hit: 65, total: 94 },
  functions: { hit: 10, total: 13 },
  branches: { hit: 30, total: 46 },
};

describe('cov-report', () => {
  it('writes the pages, merged.info and summary.json', async () => {
    const cwd = scratch();
    expect((await report(cwd)).stdout).toContain('html/index.html: 7 inputs read, 0 skipped');
    const summary = readJson(cwd, 'html/summary.json');
    expect(summary).toMatchObject({
      formatVersion: 1,
      totals: EXAMPLE_TOTALS,
      kernelRelease: '0.1.0-example',
      compilers: ['gcc 12.2'],
      skipped: [],
    });
    expect(summary.files.map(({ name }) => name)).toEqual([
      `${DRIVER}/fan_core.c`,
      `${DRIVER}/fan_curve.c`,
      'include/linux/fan.h',
    ]);
    expect(summary.tests).toHaveLength(7);
    expect(read(cwd, 'html/merged.info')).toContain('FNDA:7,fan_probe\n');
    expect(read(cwd, 'html/index.html')).toContain('69.1%');
    expect(read(cwd, `html/source/${DRIVER}/fan_core.c.html`)).toMatch(/<li id=L14 class=hit><var>7<.*fan_probe/);
  });

  it('lists objects that were never loaded, and counts them with --all-objects, from archives and tracefiles alike', async () => {
    const cwd = scratch();
    await report(cwd);
    for (const input of [archives, 'html/merged.info']) {
      await succeed('cov-report', ['-r', input, ...EXAMPLE_TREES, '-o', 'all', '-f', '--all-objects'], { cwd });
      expect(readJson(cwd, 'all/summary.json')).toMatchObject({
        neverLoaded: [{ note: `${DRIVER}/fan_led.gcno`, functions: 1 }],
        totals: { lines: { hit: 65, total: 98 }, functions: { hit: 10, total: 14 } },
      });
    }
    expect(read(cwd, 'html/index.html')).toContain('fan_led.gcno');
  });

  it('keeps the counts of a source that is missing', async () => {
    const { source, flags } = copyOfTrees();
    rmSync(join(source, DRIVER, 'fan_core.c'));
    const cwd = scratch();
    await expectRefusal(
      run('cov-report', ['-r', archives, ...flags, '-o', 'html'], { cwd }),
      /no source for 1 file.*fan_core.c/,
      0,
    );
    expect(readJson(cwd, 'html/summary.json').totals).toEqual(EXAMPLE_TOTALS);
    expect(read(cwd, `html/source/${DRIVER}/fan_core.c.html`)).toMatch(/<li value=14 id=L14 class=hit><var>7</);
  });

  it('takes only one kind of input with -i or -t, and not both flags', async () => {
    const cwd = scratch({ 'in/extra.info': section('/k/drivers/a.c', { lines: { 1: 1 } }) });
    cpSync(archives, join(cwd, 'in'), { recursive: true });
    for (const [flags, count] of [
      [[], 8],
      [['-t'], 7],
      [['-i'], 1],
    ]) {
      await succeed('cov-report', ['-r', 'in', ...EXAMPLE_TREES, '-o', 'html', '-f', ...flags], { cwd });
      expect(readJson(cwd, 'html/summary.json').inputsRead).toBe(count);
    }
    await expectRefusal(report(cwd, '-i', '-t'), /cannot be used with/, 2);
  });
});

describe('a bad archive', () => {
  const DAMAGE = {
    'the archive is empty': () => Buffer.alloc(0),
    'it holds no counter files': () => gzipSync(Buffer.alloc(10240)),
    'the gzip data is cut short': (bytes) => bytes.subarray(0, bytes.length - 5),
    'the gzip data is damaged': (bytes) => bytes.fill(0, bytes.length - 8, bytes.length - 4),
    'the archive is cut short': (bytes) => gzipSync(gunzipSync(bytes).subarray(0, 2048)),
    'has a damaged header': (bytes) => gzipSync(gunzipSync(bytes).fill(65, 1024, 3000)),
  };

  it.for(Object.entries(DAMAGE))('is skipped, named and counted, and adds nothing: %s', async ([reason, damage]) => {
    const cwd = scratch({ 'bad.tar.gz': damage(readFileSync(join(archives, 'fan_auto_ramp.tar.gz'))) });
    await expectRefusal(report(cwd, '-r', 'bad.tar.gz', '--strict'), new RegExp(`bad.tar.gz: .*${reason}`));
    await expectRefusal(run('cov-report', ['-r', 'bad.tar.gz', ...EXAMPLE_TREES, '-o', 'html'], { cwd }), reason);
    expect(readdirSync(cwd)).toEqual(['bad.tar.gz']);

    await expectRefusal(report(cwd, '-r', 'bad.tar.gz'), new RegExp(`warning: skipped bad.tar.gz: .*${reason}`), 0);
    expect(readJson(cwd, 'html/summary.json').skipped).toMatchObject([{ kind: 'input', file: 'bad.tar.gz' }]);
    expect(read(cwd, 'html/merged.info')).toContain('FNDA:7,fan_probe\n');
    expect(read(cwd, 'html/index.html')).toContain(reason);
  });
});

describe('the output directory', () => {
  it('is refused without -f unless it is empty, and -f removes only what we wrote', async () => {
    const cwd = scratch({ 'old.info': section('/k/drivers/old/gone.c', { lines: { 1: 1 } }) });
    mkdirSync(join(cwd, 'html'));
    await succeed('cov-report', ['-r', 'old.info', '-o', 'html'], { cwd });
    writeFiles(cwd, { 'html/notes.txt': 'mine', 'html/source/drivers/mine.html': 'mine' });
    const before = snapshot(cwd);
    await expectRefusal(report(cwd), /html is not empty. Pass -f/);
    expect(snapshot(cwd)).toEqual(before);

    expect((await report(cwd, '-f')).exitCode).toBe(0);
    expect([read(cwd, 'html/notes.txt'), read(cwd, 'html/source/drivers/mine.html')]).toEqual(['mine', 'mine']);
    expect(existsSync(join(cwd, 'html/source/drivers/old'))).toBe(false);
  });

  it("is left alone if someone else's file is in the way, even with -f", async () => {
    const cwd = scratch({ 'html/index.html': 'my site' });
    await expectRefusal(report(cwd, '-f'), /index.html is in the way/);
    expect(readdirSync(join(cwd, 'html'))).toEqual(['index.html']);
    expect(read(cwd, 'html/index.html')).toBe('my site');
  });

  it('loses nothing outside itself to a list of files that was tampered with', async () => {
    const files = ['../victim', 'link/victim'];
    const cwd = scratch({ victim: 'kept', 'html/.kernel-cov-files.json': JSON.stringify({ formatVersion: 1, files }) });
    symlinkSync('..', join(cwd, 'html/link'));
    expect((await report(cwd, '-f')).exitCode).toBe(0);
    expect(read(cwd, 'victim')).toBe('kept');
  });

  it.for(['SIGINT', 'SIGTERM'])('is not left half written by %s', async (signal) => {
    const cwd = scratch();
    // It waits for standard input, which stays open.
    const running = report(cwd, '-r', '-');
    await waitFor(() => readdirSync(cwd).length > 0);
    running.kill(signal);
    expect((await running).signal).toBe(signal);
    expect(readdirSync(cwd)).toEqual([]);
  });

  it('keeps the old report when a write fails', async (context) => {
    needTools(context, 'prlimit');
    const cwd = scratch();
    await report(cwd);
    const before = snapshot(cwd);
    const args = [
      '--fsize=4096',
      process.execPath,
      binOf('cov-report'),
      '-r',
      archives,
      ...EXAMPLE_TREES,
      '-o',
      'html',
      '-f',
    ];
    await expectRefusal(run('prlimit', args, { cwd }), /cannot write html: the file size limit/);
    expect(snapshot(cwd)).toEqual(before);
  });
});

describe.each(['gcc-12', 'clang-14'])('a tree built by %s and then moved', (cc) => {
  const FILES = {
    'linux/drivers/toy/toy.c':
      '#include <linux/toy.h>\n#include <generated/table.h>\nint ext(void);\nint main(void)\n{\n\treturn toy() + table() + ext();\n}\n',
    'linux/include/linux/toy.h': 'static inline int toy(void) { return 0; }\n',
    // Its source has the name of one of the kernel's.
    'linux/lib/string.c': 'not compiled\n',
    'module/lib/string.c': '#include <linux/toy.h>\nint ext(void) { return toy(); /* external */ }\n',
  };
  const LAYOUTS = {
    'in the source tree': { object: 'linux', prefix: () => '' },
    'with O= elsewhere': { object: 'build', prefix: (root) => `${root}/linux/` },
    'with O= inside the sources': { object: 'linux/out', prefix: () => '../' },
  };

  it.for(Object.entries(LAYOUTS))(
    '%s is placed, with its generated sources and an external module',
    async ([, { object, prefix }], context) => {
      needTools(context, cc);
      const base = scratch();
      const built = writeFiles(join(base, 'built'), {
        ...FILES,
        [`${object}/include/generated/table.h`]: 'static inline int table(void) { return 0; }\n',
      });
      const cwd = join(built, object);
      mkdirSync(join(cwd, 'drivers/toy'), { recursive: true });
      const flags = ['--coverage', `-I${prefix(built) || './'}include`, '-I./include'];
      await succeed(cc, [...flags, '-c', `${prefix(built)}drivers/toy/toy.c`, '-o', 'drivers/toy/toy.o'], { cwd });
      await succeed(cc, [...flags, '-c', `${built}/module/lib/string.c`, '-o', `${built}/module/lib/string.o`], {
        cwd,
      });
      await succeed(cc, ['--coverage', 'drivers/toy/toy.o', `${built}/module/lib/string.o`, '-o', 'toy'], { cwd });
      await succeed('./toy', [], { cwd });
      await succeed('cov-gather', ['--gcov', built, join(base, 'test')]);
      renameSync(built, join(base, 'moved'));

      const before = snapshot(join(base, 'moved'));
      const trees = ['-k', 'moved/linux', '-O', `moved/${object}`, '--map', `${built}/module=moved/module`];
      const { stderr } = await succeed('cov-report', ['-r', 'test.tar.gz', ...trees, '-o', 'html', '--strict'], {
        cwd: base,
      });
      expect(stderr).not.toContain('warning');
      expect(
        readJson(base, 'html/summary.json').files.map(({ name, path, lines }) => [
          name,
          path.slice(base.length),
          lines.hit,
        ]),
      ).toEqual([
        [`${base}/moved/module/lib/string.c`, '/moved/module/lib/string.c', 1],
        ['drivers/toy/toy.c', '/moved/linux/drivers/toy/toy.c', 2],
        ['include/generated/table.h', `/moved/${object}/include/generated/table.h`, 1],
        ['include/linux/toy.h', '/moved/linux/include/linux/toy.h', 1],
      ]);
      expect(snapshot(join(base, 'moved'))).toEqual(before);
    },
  );
});

describe('the real lcov', () => {
  it('as the engine gives the same merged.info', async (context) => {
    needTools(context, 'lcov', 'gcov-12');
    const [ours, theirs] = [scratch(), scratch()];
    await report(ours);
    await expect(report(theirs, '--engine', 'lcov', '--gcov-tool', 'gcov-12')).resolves.toMatchObject({ exitCode: 0 });
    expect(read(theirs, 'html/merged.info')).toBe(read(ours, 'html/merged.info'));
  });

  it('is named when it fails, or is missing', async (context) => {
    needTools(context, 'lcov', 'gcov-11');
    const args = ['-r', join(archives, 'fan_auto_ramp.tar.gz'), ...EXAMPLE_TREES, '-o', 'html'];
    const cwd = scratch();
    await expectRefusal(
      run('cov-report', [...args, '--engine', 'lcov', '--gcov-tool', 'gcov-11'], { cwd }),
      /lcov failed: .*--gcov-tool/,
    );
    await expectRefusal(
      run('cov-report', [...args, '--engine', 'lcov'], { cwd, env: { PATH: cwd } }),
      /lcov is not in PATH/,
    );
    await expectRefusal(
      run('cov-report', [...args, '--renderer', 'genhtml'], { cwd, env: { PATH: cwd } }),
      /genhtml is not in PATH/,
    );
  });

  it('as the renderer shows our totals and the sources, also with one missing', async (context) => {
    needTools(context, 'genhtml');
    const { source, flags } = copyOfTrees();
    rmSync(join(source, DRIVER, 'fan_curve.c'));
    const cwd = scratch();
    await succeed('cov-report', ['-r', archives, ...flags, '-o', 'html', '--renderer', 'genhtml'], { cwd });
    const figures = [...read(cwd, 'html/index.html').matchAll(/headerCovTableEntry">(\d+)</g)].map((match) =>
      Number(match[1]),
    );
    expect(figures).toEqual([65, 94, 10, 13, 30, 46]);
    expect(read(cwd, `html/${DRIVER}/fan_core.c.gcov.html`)).toContain('gets a kick at full power');
    expect(Object.keys(pointsOf(read(cwd, 'html/merged.info')))[0]).toContain(source);

    writeFileSync(join(cwd, 'html/mine'), '');
    await succeed('cov-report', ['-r', archives, ...flags, '-o', 'html', '-f'], { cwd });
    expect(filesIn(join(cwd, 'html')).filter((name) => /gcov|mine/.test(name))).toEqual(['mine']);
  });
});
