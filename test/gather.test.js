import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { extract, list } from 'tar';
import { describe, expect, it } from 'vitest';
import { binOf, expectRefusal, run, succeed } from './support/commands.js';
import { copyOfTrees, DRIVER, EXAMPLE_TREES, exampleArchives, exampleGcov, RECORDED_ROOT } from './support/example.js';
import { read, readJson, ROOT, scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';

function members(file) {
  const found = [];
  list({ file, sync: true, onReadEntry: (entry) => found.push(entry) });
  return found;
}

describe('cov-gather', () => {
  it("writes IGT's layout: files and links under their full paths, with no owner, time or directory", async () => {
    const { gcov, objects } = exampleGcov();
    const cwd = scratch();
    await succeed('cov-gather', ['--gcov', gcov, 'out'], { cwd });
    const seen = members(join(cwd, 'out.tar.gz')).map(({ path, type, linkpath, mode, uid, mtime }) => [
      path,
      type,
      linkpath || undefined,
      mode,
      uid,
      +mtime,
    ]);
    expect(seen).toEqual(
      ['fan_core', 'fan_curve'].flatMap((name) => [
        [`${objects.slice(1)}/${name}.gcda`, 'File', undefined, 0o644, 0, 0],
        [
          `${objects.slice(1)}/${name}.gcno`,
          'SymbolicLink',
          `${RECORDED_ROOT}/build/${DRIVER}/${name}.gcno`,
          0o644,
          0,
          0,
        ],
      ]),
    );
  });

  it('keeps a suffix that is given, and writes the same bytes to standard output for -', async () => {
    const { gcov } = exampleGcov();
    const cwd = scratch();
    await succeed('cov-gather', ['out.tgz'], { cwd, env: { COV_GCOV_DIR: gcov } });
    const { stdout } = await succeed('cov-gather', ['-', '--gcov', gcov], { encoding: 'buffer' });
    expect(readdirSync(cwd)).toEqual(['out.tgz']);
    expect(Buffer.from(stdout)).toEqual(readFileSync(join(cwd, 'out.tgz')));
  });

  it('reads to the end of a file that claims size 0, and plain tar unpacks long names', async (context) => {
    needTools(context, 'tar', '/proc/version');
    const deep = join(scratch(), 'ü'.repeat(100), 'y'.repeat(200));
    mkdirSync(deep, { recursive: true });
    symlinkSync('/proc/version', join(deep, 'a.gcda'));
    symlinkSync(`/${'z'.repeat(150)}/a.gcno`, join(deep, 'a.gcno'));
    const cwd = scratch();
    await succeed('cov-gather', ['--gcov', deep, 'out'], { cwd });
    await succeed('tar', ['xf', 'out.tar.gz'], { cwd });
    expect(read(cwd, deep, 'a.gcda')).toBe(read('/proc/version'));
    expect(readlinkSync(join(cwd, deep, 'a.gcno'))).toBe(`/${'z'.repeat(150)}/a.gcno`);
  });

  it('names an unreadable counter file, and so does the report', async () => {
    const { gcov, objects } = exampleGcov();
    rmSync(join(objects, 'fan_curve.gcda'));
    symlinkSync('/', join(objects, 'fan_curve.gcda'));
    const cwd = scratch();
    expect((await succeed('cov-gather', ['--gcov', gcov, 'out'], { cwd })).stderr).toMatch(
      /skipped .*fan_curve.gcda: cannot be read/,
    );
    expect((await succeed('cov-report', ['-r', 'out.tar.gz', ...EXAMPLE_TREES, '-o', 'html'], { cwd })).stderr).toMatch(
      /fan_curve.gcda .*missing counter file/,
    );
  });

  it('refuses a directory that is missing, has no counters or only empty ones, and leaves the old output', async () => {
    const cwd = scratch({ 'none/reset': '', 'empty/a.gcda': '', 'out.tar.gz': 'old' });
    await expectRefusal(run('cov-gather', ['--gcov', 'nowhere', 'out'], { cwd }), /nowhere does not exist/);
    await expectRefusal(run('cov-gather', ['--gcov', 'none', 'out'], { cwd }), /holds no counter files.*GCOV_PROFILE/);
    await expectRefusal(run('cov-gather', ['--gcov', 'empty', 'out'], { cwd }), /every counter file is empty/);
    expect(readdirSync(cwd)).toEqual(['empty', 'none', 'out.tar.gz']);
    expect(read(cwd, 'out.tar.gz')).toBe('old');
  });

  it('says that the disk is full', async (context) => {
    needTools(context, '/dev/full');
    const cwd = scratch();
    symlinkSync('/dev/full', join(cwd, 'out.tar.gz'));
    await expectRefusal(
      run('cov-gather', ['--gcov', exampleGcov().gcov, 'out'], { cwd }),
      /cannot write out.tar.gz: the disk is full/,
    );
  });

  it('exits 2 for wrong usage', async () => {
    await expectRefusal(run('cov-gather', []), /Give \[--gcov DIR\] OUTPUT/, 2);
    await expectRefusal(run('cov-gather', ['--build', 'a', 'b']), /wrong arguments/, 2);
  });
});

describe('cov-gather --build', () => {
  it('packs the notes and exactly the sources they name, enough for a report once the trees are gone', async () => {
    const { source, build } = copyOfTrees();
    writeFiles(source, { 'drivers/unrelated.c': '' });
    const cwd = scratch();
    await succeed('cov-gather', ['--build', source, build, 'pack'], { cwd });
    const stems = ['fan_core', 'fan_curve', 'fan_led'].map((name) => `${DRIVER}/${name}`);
    expect(members(join(cwd, 'pack.tar.gz')).map(({ path }) => `/${path}`)).toEqual([
      ...stems.map((stem) => `${build}/${stem}.gcno`),
      ...stems.map((stem) => `${source}/${stem}.c`),
      `${source}/include/linux/fan.h`,
    ]);

    for (const tree of [source, build]) rmSync(tree, { recursive: true });
    await extract({ file: join(cwd, 'pack.tar.gz'), cwd });
    const { stderr } = await succeed(
      'cov-report',
      ['-r', await exampleArchives(), '-k', `.${source}`, '-O', `.${build}`, '-o', 'html'],
      { cwd },
    );
    expect(stderr).not.toContain('warning');
    expect(readJson(cwd, 'html/summary.json').totals.lines).toEqual({ hit: 65, total: 94 });
  });
});

describe('the hooks on a test machine', () => {
  it('are single files that run away from the project, under a name without a suffix', async () => {
    const cwd = scratch();
    const env = { COV_GCOV_DIR: exampleGcov().gcov, IGT_KERNEL_TREE: EXAMPLE_TREES[3] };
    for (const hook of ['cov-gather', 'cov-capture']) {
      writeFileSync(join(cwd, hook), readFileSync(binOf(hook)), { mode: 0o755 });
      await succeed(join(cwd, hook), [join(cwd, 'test_1')], { env });
    }
    expect(members(join(cwd, 'test_1.tar.gz'))).toHaveLength(4);
    expect(read(cwd, 'test_1.info')).toContain('FNDA:13,fan_curve_update\n');
  });

  it("keep IGT's command lines", async (context) => {
    needTools(context, 'sh', 'readlink');
    const cwd = scratch();
    const { gcov } = exampleGcov();
    const [, source, , build] = EXAMPLE_TREES;
    const script = (name, args, env) => succeed(join(ROOT, 'scripts', name), args, { cwd, env });
    await script('code_cov_gather_on_test', ['one test', '--gcov', gcov]);
    await script('code_cov_gather_on_build', [source, build, 'pack.tar']);
    await script('code_cov_capture', ['two'], { COV_GCOV_DIR: gcov, IGT_KERNEL_TREE: build });
    await script('code_cov_gen_report', [
      '--read',
      'one test.tar.gz',
      '--kernel-source',
      source,
      '--kernel-object',
      build,
      '--output-dir',
      'html',
      '--tarball',
    ]);
    for (const name of ['pack.tar', 'two.info', 'html/index.html'])
      expect(existsSync(join(cwd, name)), name).toBe(true);
  });
});
