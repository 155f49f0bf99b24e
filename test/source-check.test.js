import { readdirSync, utimesSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { builtTree, PROBE, setAge } from './support/built-tree.js';
import { expectRefusal, succeed } from './support/commands.js';
import { read, readJson, writeFiles } from './support/files.js';

const CORE = 'drivers/fan/core.c';
const HEADER = 'drivers/half.h';
const changedIn = async (tree, ...flags) => JSON.parse((await tree.info(['--json', ...flags])).stdout).changedSources;

async function edited(context, text) {
  const tree = await builtTree(context);
  writeFiles(tree.path('linux'), { [CORE]: text });
  return tree;
}

describe('a source that is not the one that was built', () => {
  it.for([
    ['moved down', `/*\n * Fans.\n */\n${PROBE}`, 'probe() was built at line 1, and is at 4'],
    ['cut', 'int x;\n', 'it ends at line 1, and its counts go on to 11'],
    [
      'given a comment',
      PROBE.replace('\tusers -= 1;', '\t/* One less. */\n\tusers -= 1;'),
      'line 10 has a count and no code',
    ],
  ])('is found by its content when %s', async ([, text, evidence], context) => {
    expect(await changedIn(await edited(context, text), '--ignore-times')).toEqual([{ name: CORE, evidence }]);
  });

  it('is found by its time when no line has moved, unless times are ignored', async (context) => {
    const tree = await edited(context, PROBE.replace('-22', '-5'));
    expect(await changedIn(tree)).toEqual([{ name: CORE, evidence: 'it was changed after it was built' }]);
    expect(await changedIn(tree, '--ignore-times')).toEqual([]);
  });

  it('is found by its note when the tracefile was captured after the edit', async (context) => {
    const tree = await edited(context, PROBE.replace('-22', '-5'));
    await tree.info(['-o', 'late.info']);
    const { stdout } = await succeed('cov-info', ['late.info', '-k', 'linux', '-O', 'build', '--json'], {
      cwd: tree.cwd,
    });
    expect(JSON.parse(stdout).changedSources).toEqual([{ name: CORE, evidence: 'it was changed after it was built' }]);
  });

  it.for([
    ['only some', ['fan/core'], [{ name: HEADER }]],
    ['all', ['fan/core', 'pump/core'], []],
  ])('is a header unless all its users were rebuilt: with %s of them', async ([, rebuilt, changed], context) => {
    const tree = await builtTree(context, {
      [HEADER]: 'static inline int half(int x)\n{\n\treturn x / 2;\n}\n',
      [CORE]: `#include "../half.h"\n${PROBE.replace('irq < 0', 'half(irq) < 0')}`,
      'drivers/pump/core.c': '#include "../half.h"\nint pump(int speed)\n{\n\treturn half(speed);\n}\n',
    });
    setAge(tree.path('linux', HEADER), 1);
    for (const name of rebuilt) setAge(tree.path(`build/drivers/${name}.gcno`), 0.5);
    expect(await changedIn(tree)).toMatchObject(changed);
  });

  it('is found by its time in a tree from an archive that gives all files one time', async (context) => {
    const tree = await builtTree(context);
    for (const top of ['linux', 'build'])
      for (const name of readdirSync(tree.path(top), { recursive: true })) utimesSync(tree.path(top, name), 1e9, 1e9);
    writeFiles(tree.path('linux'), { [CORE]: PROBE.replace('-22', '-5') });
    expect(await changedIn(tree)).toMatchObject([{ name: CORE }]);
  });

  it('is named in a warning, on its page, on the overview and in summary.json', async (context) => {
    const tree = await edited(context, `\n${PROBE}`);
    const { stderr } = await succeed('cov-report', ['-r', 'gcov', '-k', 'linux', '-O', 'build', '-o', 'html'], {
      cwd: tree.cwd,
    });
    const evidence = 'was built at line 1, and is at 2';
    const page = readdirSync(tree.path('html'), { recursive: true }).find((name) => name.endsWith('fan/core.c.html'));
    for (const text of [stderr, read(tree.path('html', page)), read(tree.path('html/index.html'))])
      expect(text).toContain(evidence);
    expect(readJson(tree.path('html/summary.json')).changedSources).toMatchObject([{ name: CORE }]);
  });

  it.for([
    ['its time', PROBE.replace('-22', '-5'), 'pass --ignore-times'],
    ['its content', `\n${PROBE}`, 'Give -k the commit that was built'],
  ])('gets the advice that suits it when found by %s', async ([, text, advice], context) => {
    const tree = await edited(context, text);
    expect((await tree.info(['--stat'])).stderr).toContain(advice);
  });

  it('fails under --strict', async (context) => {
    const tree = await edited(context, `\n${PROBE}`);
    await expectRefusal(
      tree.info(['--stat', '--strict']),
      /the source of 1 file is not the one that was built: drivers\/fan\/core.c/,
    );
  });
});

describe('no alarm is raised', () => {
  it('by a copy that keeps no times', async (context) => {
    expect(await changedIn((await builtTree(context)).copy(false))).toEqual([]);
  });

  it('by a fresh checkout beside an old build', async (context) => {
    const tree = await builtTree(context);
    for (const name of readdirSync(tree.path('linux'), { recursive: true })) setAge(tree.path('linux', name), 0);
    expect(await changedIn(tree)).toEqual([]);
  });

  it('by functions that macros make, or by #line', async (context) => {
    const macro = '#define make(name) int name##_show(void) { return 1; }\nmake(speed)\n';
    const changes = { [CORE]: macro + PROBE, 'drivers/pump/core.c': '#line 500\nint pump(int x)\n{\n\treturn x;\n}\n' };
    expect(await changedIn(await builtTree(context, changes))).toEqual([]);
  });
});
