import { cpSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { gatherBuild } from '../dist/index.js';
import { succeed } from './support/commands.js';
import { EXAMPLE, exampleGcov } from './support/example.js';
import { scratch, writeFiles } from './support/files.js';
import { needTools } from './support/needs.js';
import { compile, measure, moveToDebugfs, oneObject, runOnce, unit } from './support/small-kernel.js';
import { section } from './support/tracefiles.js';

const tracefile = (...sections) => join(scratch({ 'a.info': sections.join('') }), 'a.info');
const withFunction = (path, name, count = 1) =>
  section(path, { lines: { 1: count }, functions: { [name]: [1, count] } });
const listsUnloaded = async (...args) =>
  JSON.parse((await succeed('cov-info', [...args, '--json'])).stdout).neverLoaded.map(({ note }) => note);

describe('in tracefiles', () => {
  it.for([[[]], [['include']], [['include', 'tools/include']]])(
    'tools/ keeps its own copy of a header, where the tree has %j',
    async ([directories]) => {
      const tree = Object.fromEntries(directories.map((each) => [`${each}/linux/list.h`, '\n']));
      const input = tracefile(
        section('/b/include/linux/list.h', { lines: { 1: 1 } }),
        section('/b/tools/include/linux/list.h', { lines: { 1: 0 } }),
      );
      const { lines } = await measure([input], directories.length > 0 ? { kernelSource: scratch(tree) } : {});
      expect(lines).toEqual({ 'include/linux/list.h': '1/1', 'tools/include/linux/list.h': '0/1' });
    },
  );

  it('one file under two build roots is one file', async () => {
    const inputs = [0, 1].map((count) => tracefile(withFunction(`/ci/${count}/drivers/a.c`, 'a', count)));
    expect(await measure(inputs)).toMatchObject({ lines: { 'drivers/a.c': '1/1' }, warnings: [] });
  });

  describe('files of one name with other functions', () => {
    const kernel = (...more) =>
      tracefile(withFunction('/k/drivers/a.c', 'a', 0), withFunction('/k/drivers/b.c', 'b'), ...more);
    const backport = () => tracefile(withFunction('/backport/drivers/a.c', 'newer'));
    const apart = { 'drivers/a.c': '0/1', 'drivers/b.c': '1/1', '/backport/drivers/a.c': '1/1' };

    it('are two, in either order, if the tree shows which is the kernel', async () => {
      const kernelSource = scratch({ 'drivers/a.c': unit('a'), 'drivers/b.c': unit('b') });
      expect((await measure([kernel(), backport()], { kernelSource })).lines).toEqual(apart);
      expect((await measure([backport(), kernel()], { kernelSource })).lines).toEqual(apart);
    });

    it('are two if core headers show it', async () => {
      const header = withFunction('/k/arch/x86/include/asm/io.h', 'inb');
      expect((await measure([kernel(header), backport()])).lines).toMatchObject(apart);
    });

    it('are merged with a warning if nothing shows it', async () => {
      const { lines, warnings } = await measure([kernel(), backport()]);
      expect(Object.keys(lines)).toEqual(['drivers/a.c', 'drivers/b.c']);
      expect(warnings).toContainEqual(expect.stringMatching(/below \/backport\/ were merged.*-k/));
    });
  });

  it('a directory inside the tree that looks like a tree keeps its place', async () => {
    const names = ['drivers/staging/x/include/linux/list.h', 'include/linux/list.h'];
    const input = tracefile(...names.map((name) => section(`/b/${name}`, { lines: { 1: 1 } })));
    const { lines } = await measure([input], { kernelSource: scratch({ 'include/linux/list.h': '\n' }) });
    expect(Object.keys(lines).sort()).toEqual(names);
  });
});

describe('a lone path that the tree lacks', () => {
  const nameOf = async (path) => {
    const kernelSource = scratch({ 'lib/sort.c': '\n', 'drivers/gpu/core.c': '\n' });
    return Object.keys((await measure([tracefile(section(path, { lines: { 1: 1 } }))], { kernelSource })).lines);
  };

  it("is not the tree's file that ends alike", async () => {
    expect(await nameOf('/b/drivers/gpu/x/lib/sort.c')).toEqual(['drivers/gpu/x/lib/sort.c']);
  });

  it('is that file, if only the build root looks like part of a kernel', async () => {
    expect(await nameOf('/home/drivers/linux/lib/sort.c')).toEqual(['lib/sort.c']);
  });
});

describe('-k and -O', () => {
  const [source, build] = [join(EXAMPLE, 'linux'), join(EXAMPLE, 'build')];

  it('that are swapped draw a warning, and lose no object', async () => {
    const inputs = [exampleGcov().gcov];
    const right = await measure(inputs, { kernelSource: source, kernelObject: build, allObjects: true });
    const swapped = await measure(inputs, { kernelSource: build, kernelObject: source, allObjects: true });
    expect(right.warnings).toEqual([]);
    expect(swapped.warnings).toContainEqual(expect.stringContaining('-k and -O look swapped'));
    expect(swapped.lines).toEqual(right.lines);
  });

  it('that are swapped are refused for a build pack, with the remedy', async () => {
    const packing = gatherBuild({ kernelSource: build, kernelObject: source, output: join(scratch(), 'pack') });
    await expect(packing).rejects.toMatchObject({ hint: expect.stringContaining('source tree first') });
  });
});

describe('with gcc', () => {
  beforeEach((context) => needTools(context, 'gcc', 'tar'));

  describe('a backported driver', () => {
    async function backported({ alsoInTree }) {
      const root = scratch({
        'linux/drivers/core.c': unit('core'),
        'linux/drivers/card.c': unit('old_probe'),
        'backport/drivers/card.c': unit('new_probe'),
      });
      const [linux, card] = [join(root, 'linux'), join(root, 'backport/drivers/card.c')];
      const sources = ['drivers/core.c', 'drivers/card.c', card];
      for (const source of sources) await compile(linux, source);
      const objects = ['linux/drivers/core.o', 'backport/drivers/card.o'];
      if (alsoInTree) objects.push('linux/drivers/card.o');
      await runOnce(root, objects, ['core', 'new_probe']);
      return { root, linux, card, gcov: moveToDebugfs(root, objects) };
    }

    it('does not lend its counts to the in-tree one', async () => {
      const { linux, card, gcov } = await backported({ alsoInTree: true });
      const { lines, warnings } = await measure([gcov], { kernelSource: linux });
      expect(lines).toEqual({ 'drivers/core.c': '3/4', 'drivers/card.c': '0/4', [card]: '3/4' });
      expect(warnings).toEqual([expect.stringMatching(/kept apart.*backport\/drivers\/card\.c.*--map/)]);
    });

    it('leaves the in-tree one never loaded', async () => {
      const { linux, gcov } = await backported({ alsoInTree: false });
      expect(await listsUnloaded(gcov, '-k', linux)).toEqual(['drivers/card.gcno']);
    });

    it('draws no warning once it is mapped', async () => {
      const { root, linux, card, gcov } = await backported({ alsoInTree: true });
      const map = [`${root}/backport=${root}/backport`];
      expect(await measure([gcov], { kernelSource: linux, map })).toMatchObject({
        lines: { 'drivers/card.c': '0/4', [card]: '3/4' },
        warnings: [],
      });
    });
  });

  it('two modules each keep their own header of one name', async () => {
    const root = scratch({ 'linux/Makefile': '' });
    for (const name of ['one', 'two']) {
      writeFiles(join(root, name), {
        'include/linux/compat.h': `static ${unit(`${name}_compat`)}`,
        'main.c': `#include <linux/compat.h>\nint ${name}(int x) { return ${name}_compat(x); }\n`,
      });
      await compile(join(root, 'linux'), join(root, name, 'main.c'), undefined, [`-I${root}/${name}/include`]);
    }
    const objects = ['one/main.o', 'two/main.o'];
    await runOnce(root, objects, ['one']);
    expect((await measure([moveToDebugfs(root, objects)])).lines).toMatchObject({
      [`${root}/one/include/linux/compat.h`]: '3/4',
      [`${root}/two/include/linux/compat.h`]: '0/4',
    });
  });

  describe('a note is found', () => {
    const found = { lines: { 'fs/a.c': '3/4' }, warnings: [] };

    async function movedAway(linux, directory) {
      mkdirSync(directory, { recursive: true });
      for (const name of ['a.gcda', 'a.gcno']) renameSync(join(linux, 'fs', name), join(directory, name));
      return directory;
    }

    it.for([
      ['an absolute path', (directory) => directory],
      ['a relative path', (directory) => relative(process.cwd(), directory)],
      [
        'a link',
        (directory) => {
          symlinkSync(directory, `${directory}-link`);
          return `${directory}-link`;
        },
      ],
    ])('beside its counters, in a directory named by %s', async ([, spell]) => {
      const { root, linux } = await oneObject();
      const directory = await movedAway(linux, join(root, 'saved'));
      expect(await measure([spell(directory)], { kernelSource: linux })).toMatchObject(found);
    });

    it.for(['built-in', 'lcov'])('inside the archive, by the %s engine', async (engine, context) => {
      if (engine === 'lcov') needTools(context, 'lcov');
      const { root, linux } = await oneObject();
      await succeed('tar', ['czf', 'a.tar.gz', '-C', await movedAway(linux, join(root, 'saved')), '.'], { cwd: root });
      rmSync(join(root, 'saved'), { recursive: true });
      // The tree now has the note of another build.
      await compile(linux, 'fs/a.c', undefined, ['-frandom-seed=other']);
      expect(await measure([join(root, 'a.tar.gz')], { kernelSource: linux, engine })).toMatchObject(found);
    });

    it('under a .tmp_ name that the counters do not have', async () => {
      const { linux } = await oneObject({ object: 'fs/.tmp_a.o' });
      const gcov = join(scratch(), 'sys/kernel/debug/gcov');
      mkdirSync(`${gcov}${linux}/fs`, { recursive: true });
      renameSync(`${linux}/fs/.tmp_a.gcda`, `${gcov}${linux}/fs/a.gcda`);
      expect(await measure([gcov], { kernelSource: linux })).toMatchObject(found);
      expect(await listsUnloaded(gcov, '-k', linux)).toEqual([]);
    });

    it('under a .tmp_ name, beside its counters in a copy of debugfs', async () => {
      const { linux } = await oneObject();
      const gcov = join(scratch(), 'sys/kernel/debug/gcov');
      const directory = await movedAway(linux, `${gcov}${linux}/fs`);
      renameSync(join(directory, 'a.gcno'), join(directory, '.tmp_a.gcno'));
      expect(await measure([gcov], { kernelSource: linux })).toMatchObject(found);
    });

    it('after it has lost its .tmp_ name', async () => {
      const { linux } = await oneObject({ object: 'fs/.tmp_a.o' });
      const gcov = moveToDebugfs(linux, ['fs/.tmp_a.o']);
      renameSync(`${linux}/fs/.tmp_a.gcno`, `${linux}/fs/a.gcno`);
      expect(await measure([gcov], { kernelSource: linux })).toMatchObject(found);
    });

    it("by its stamp, where another build's note is in its place", async () => {
      const { linux } = await oneObject();
      const gcov = moveToDebugfs(linux, ['fs/a.o']);
      cpSync(`${linux}/fs/a.gcno`, `${linux}/kept/a.gcno`);
      await compile(linux, 'fs/a.c', undefined, ['-frandom-seed=other']);
      expect(await measure([gcov], { kernelSource: linux })).toMatchObject(found);
    });
  });

  describe.for([
    ['inside', 'linux/addon'],
    ['beside', 'vendor'],
  ])('a directory that is a link to one %s the tree', ([, target]) => {
    async function linked() {
      const root = scratch({ 'linux/drivers/core.c': unit('core'), [`${target}/x.c`]: unit('x') });
      const linux = join(root, 'linux');
      symlinkSync(`../../${target}`, join(linux, 'drivers/linked'));
      symlinkSync('..', join(linux, 'drivers/loop'));
      const objects = ['drivers/core.o', 'drivers/linked/x.o'];
      for (const object of objects) await compile(linux, object.replace(/o$/, 'c'));
      await runOnce(linux, objects, ['core', 'x']);
      return { root, linux, gcov: moveToDebugfs(linux, objects) };
    }

    it('holds no object that was never loaded', async () => {
      const { linux, gcov } = await linked();
      expect(await listsUnloaded(gcov, '-k', linux)).toEqual([]);
    });

    it('is in the build pack', async () => {
      const { root, linux, gcov } = await linked();
      const cwd = scratch();
      await gatherBuild({ kernelSource: linux, kernelObject: linux, output: join(cwd, 'pack.tar') });
      await succeed('tar', ['xf', 'pack.tar'], { cwd });
      rmSync(root, { recursive: true });
      expect(await measure([gcov], { kernelSource: cwd + linux })).toMatchObject({
        lines: { 'drivers/core.c': '3/4', 'drivers/linked/x.c': '3/4' },
        warnings: [],
      });
    });
  });
});
