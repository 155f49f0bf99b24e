import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { builtTree, diffOfLine, PROBE } from './support/built-tree.js';
import { expectRefusal, run } from './support/commands.js';
import { read, scratch, writeFiles } from './support/files.js';
import { section } from './support/tracefiles.js';

const CORE = 'drivers/fan/core.c';
const GATE = ['--patch', '-', '--fail-under-patch', '80'];
const [RAN, NEVER_RAN] = [diffOfLine(CORE, PROBE, 3), diffOfLine(CORE, PROBE, 10)];
const diffIn = (tree, name, line) => diffOfLine(name, read(tree.path('linux', name)), line);

async function judge(tree, diff, ...flags) {
  const { stdout, stderr, exitCode } = await tree.info([...GATE, '--json', ...flags], diff);
  const { patch } = JSON.parse(stdout);
  const verdicts = patch.files.flatMap(({ lines }) => lines.map(({ status, reason }) => `${status}: ${reason}`));
  return { verdicts, exitCode, stderr, patch };
}

describe('a changed line', () => {
  it('that ran passes in silence', async (context) => {
    expect(await judge(await builtTree(context), RAN)).toMatchObject({
      verdicts: ['run: measured'],
      exitCode: 0,
      stderr: '',
    });
  });

  it('is unknown if its counters are cut short', async (context) => {
    const tree = await builtTree(context);
    truncateSync(tree.counters('drivers/fan/core'), 30);
    expect(await judge(tree, RAN)).toMatchObject({ verdicts: ['unknown: object skipped'], exitCode: 3 });
  });

  it('is unknown if its note is of another build', async (context) => {
    const [tree, other] = [await builtTree(context), await builtTree(context)];
    const note = (each) => each.path('build/drivers/fan/core.gcno');
    writeFileSync(note(tree), readFileSync(note(other)));
    expect(await judge(tree, RAN)).toMatchObject({ verdicts: ['unknown: object skipped'], exitCode: 3 });
  });

  it('is unknown if it was edited after the build', async (context) => {
    const tree = await builtTree(context);
    writeFiles(tree.path('linux'), { [CORE]: PROBE.replace('irq < 0', 'irq < 1') });
    const diff = diffIn(tree, CORE, 3);
    expect(await judge(tree, diff)).toMatchObject({ verdicts: ['unknown: newer source'], exitCode: 3 });
    expect(await judge(tree, diff, '--ignore-times')).toMatchObject({ verdicts: ['run: measured'], exitCode: 0 });
  });

  it('is unknown in a function that was added after the build, whatever the times say', async (context) => {
    const tree = await builtTree(context);
    writeFiles(tree.path('linux'), { [CORE]: `${PROBE}int late(int x)\n{\n\tx++;\n\treturn x;\n}\n` });
    const verdict = await judge(tree, diffIn(tree, CORE, 15), '--ignore-times');
    expect(verdict).toMatchObject({ verdicts: ['unknown: older coverage'], exitCode: 3 });
  });

  it('is judged in the source if the diff is against an edited copy of that', async (context) => {
    const diff = NEVER_RAN.replace(`+++ b/${CORE}`, `+++ b/${CORE}.new`);
    expect(await judge(await builtTree(context), diff)).toMatchObject({ verdicts: ['not run: measured'], exitCode: 3 });
  });

  it('is unknown if its path fits two files', async (context) => {
    const verdict = await judge(await builtTree(context), diffOfLine('core.c', PROBE, 3));
    expect(verdict).toMatchObject({ verdicts: ['unknown: ambiguous path'], exitCode: 3 });
  });

  it('is unknown if its record was dropped', async () => {
    const cwd = scratch({
      [`linux/${CORE}`]: PROBE,
      'x.info': section(`/b/${CORE}`, { lines: { 1: 1, 3: 1, 10: 'many' } }),
    });
    const { stdout, stderr, exitCode } = await run('cov-info', ['x.info', '-k', 'linux', ...GATE], {
      cwd,
      input: NEVER_RAN,
    });
    expect(stderr).toContain('x.info:5: left out the unreadable record "DA:10,many"');
    expect([stdout.split('\n')[0], exitCode]).toEqual([
      `${CORE}:10: unknown: its record in the tracefile is unreadable`,
      3,
    ]);
    await expectRefusal(run('cov-info', ['x.info', '--stat', '--strict'], { cwd }), /x.info:5: an unreadable record/);
  });

  it.for([
    ['is never closed', '', 'unknown: open exclusion', 3],
    ['is followed by another start', '/* LCOV_EXCL_START */\n/* LCOV_EXCL_STOP */\n', 'unknown: open exclusion', 3],
    ['is closed', '/* LCOV_EXCL_STOP */\n', 'not instrumented: excluded', 0],
  ])(
    'passes in an excluded range only if that has its end: one that %s',
    async ([, end, verdict, exitCode], context) => {
      const tree = await builtTree(context, { [CORE]: PROBE.replace('\n\n', '\n/* LCOV_EXCL_START */\n') + end });
      expect(await judge(tree, diffIn(tree, CORE, 10))).toMatchObject({ verdicts: [verdict], exitCode });
    },
  );

  it('is named as compiled out even in a function of one statement', async (context) => {
    const tree = await builtTree(context, {
      [CORE]: `${PROBE}#ifdef CONFIG_PM\nint resume(int irq)\n{\n\treturn probe(irq);\n}\n#endif\n`,
    });
    const verdict = await judge(tree, diffIn(tree, CORE, 16), '--strict');
    expect(verdict).toMatchObject({ verdicts: ['not instrumented: compiled out'], exitCode: 3 });
  });

  it.for([
    ['its arm', 'if (IS_ENABLED(0)) {\n\t\tpump(1);\n\t\tpump(2);\n\t}', 8, 'not instrumented: depends on config'],
    ['its else', 'if (IS_ENABLED(1))\n\t\tpump(1);\n\telse\n\t\tpump(2);', 9, 'not instrumented: depends on config'],
    [
      'what follows its return',
      'if (!IS_ENABLED(0))\n\t\treturn 0;\n\tpump(2);',
      8,
      'not instrumented: depends on config',
    ],
    ['nothing, if the option is on', 'if (IS_ENABLED(1))\n\t\tpump(1);', 7, 'run: measured'],
  ])('is named if IS_ENABLED() drops %s', async ([, code, line, verdict], context) => {
    const text = `#define IS_ENABLED(option) option\nint pump(int);\nint probe(int irq)\n{\n\tpump(irq);\n\t${code}\n\treturn 0;\n}\n`;
    const tree = await builtTree(context, { [CORE]: text }, ['-O2']);
    expect(await judge(tree, diffIn(tree, CORE, line))).toMatchObject({ verdicts: [verdict] });
  });

  it.for([
    ['drivers/fan/pump.c', 6, 'compiled out'],
    ['drivers/fan/steps.h', 2, 'renumbered'],
    ['drivers/fan/parser.c', 4, 'renumbered'],
  ])('does not pass for no code beside an #include in a function or a #line: %s', async ([name, line, reason]) => {
    const sources = {
      'drivers/fan/pump.c':
        'int pump(int x)\n{\n#include "steps.h"\n\tx++;\n#ifdef CONFIG_PM\n\tsleep(x);\n#endif\n\treturn x;\n}\n',
      'drivers/fan/steps.h': '\tif (x)\n\t\treturn -9;\n',
      'drivers/fan/parser.c': 'int parse(int x)\n{\n#line 70 "parser.y"\n\treturn x;\n}\n',
    };
    const cwd = scratch(sources);
    const counts =
      section('/b/drivers/fan/pump.c', { lines: { 1: 1, 2: 0, 4: 1, 8: 1 } }) +
      section('/b/drivers/fan/parser.c', { lines: { 1: 1 } });
    writeFiles(cwd, { 'x.info': counts });
    const input = diffOfLine(name, sources[name], line);
    const { stdout, exitCode } = await run('cov-info', ['x.info', '-k', '.', ...GATE, '--strict', '--json'], {
      cwd,
      input,
    });
    expect([JSON.parse(stdout).patch.files[0].lines[0].reason, exitCode]).toEqual([reason, 3]);
  });

  it('is not taken for newer than the coverage where a macro hides that its function has no counters', async (context) => {
    const macro = '#define DEFINE_ENTRY(name) __attribute__((no_profile_instrument_function)) int name(int x)';
    const tree = await builtTree(context, {
      [CORE]: `${PROBE}${macro}\nDEFINE_ENTRY(trap)\n{\n\tx++;\n\treturn x;\n}\n`,
    });
    expect(await judge(tree, diffIn(tree, CORE, 16))).toMatchObject({
      verdicts: ['not instrumented: unused or folded'],
    });
  });

  it.for([
    ['that nothing calls', 'static inline int twice(int x)\n{\n\treturn 2 * x;\n}\n', 3, 'unused or folded', 3],
    ['on one line', 'static inline int twice(int x) { return 2 * x; }\n', 1, 'unused or folded', 3],
    ['that is a stub', 'static inline int absent(int x)\n{\n\treturn -19;\n}\n', 3, 'optimized', 0],
  ])('is named unless harmless, in a helper without counts %s', async ([, text, line, reason, exitCode], context) => {
    const tree = await builtTree(context, { [CORE]: text + PROBE });
    const verdict = await judge(tree, diffIn(tree, CORE, line), '--strict');
    expect(verdict).toMatchObject({ verdicts: [`not instrumented: ${reason}`], exitCode });
  });

  it.for([
    ['was folded into a line that ran', ['', ''], { 6: 1, 8: 1 }, 'optimized'],
    ['has only a call without a count', ['', ''], { 6: 1 }, 'unused or folded'],
    ['#if may have left out', ['#ifdef CONFIG_PM', '#endif'], { 6: 1, 8: 1 }, 'compiled out'],
  ])('is judged in a helper of one statement that %s', async ([, [opens, closes], lines, reason]) => {
    const text = `${opens}\nstatic int twice(int x) {\n\treturn 2 * x;\n}\n${closes}\nint probe(void)\n{\n\treturn twice(2);\n}\n`;
    const cwd = scratch({ [`linux/${CORE}`]: text, 'x.info': section(CORE, { lines }) });
    const tree = { info: (args, input) => run('cov-info', ['x.info', '-k', 'linux', ...args], { cwd, input }) };
    expect((await judge(tree, diffOfLine(CORE, text, 3))).verdicts).toEqual([`not instrumented: ${reason}`]);
  });

  it('is not let through by a filter that matches nothing at all', async (context) => {
    const tree = await builtTree(context);
    const { stderr, exitCode } = await tree.info([...GATE, '--include', 'driver/fan'], NEVER_RAN);
    expect([stderr, exitCode]).toEqual([expect.stringContaining('and every measured file too'), 1]);
  });

  it('did not run if its object was never loaded', async (context) => {
    const tree = await builtTree(context);
    const verdict = await judge(tree, diffIn(tree, 'drivers/fan/module.c', 3));
    expect(verdict).toMatchObject({ verdicts: ['not run: never loaded'], exitCode: 3 });
  });

  it.for([['--exclude-func', 'release'], ['--include-func', 'pump'], ['--ignore-unused']])(
    'is not hidden by %s',
    async (flags, context) => {
      const verdict = await judge(await builtTree(context), NEVER_RAN, ...flags);
      expect(verdict).toMatchObject({ verdicts: ['not run: measured'], exitCode: 3 });
    },
  );

  it('is inferred where -O2 leaves it no count', async (context) => {
    const text =
      'int pump(int);\nint probe(int irq)\n{\n\tint err;\n\n\tif (irq > 50)\n\t\treturn -22;\n\terr = pump(0);\n\tpump(err);\n\treturn err;\n}\n';
    const tree = await builtTree(context, { [CORE]: text }, ['-O2']);
    const verdict = await judge(tree, diffIn(tree, CORE, 7));
    expect(verdict).toMatchObject({ verdicts: ['not run: inferred'], exitCode: 3, patch: { inferred: 1 } });
    const selection = await tree.info(['--select', '--patch', '-'], diffIn(tree, CORE, 7));
    expect(selection.stderr).toContain('no test reaches 1 more');

    await tree.info(['--exclude-branch', 'irq', '-o', 'thin.db']);
    const fromDatabase = (args, input) =>
      run('cov-info', ['thin.db', '-k', 'linux', ...args], { cwd: tree.cwd, input });
    expect(await judge({ info: fromDatabase }, diffIn(tree, CORE, 7))).toMatchObject({
      verdicts: ['unknown: filtered database'],
      exitCode: 3,
    });
  });
});

describe('a statement that -O2 leaves no count', () => {
  const text = (name) =>
    `int pump(int);\nint ${name}(int irq)\n{\n\tint kept;\n\tkept = irq;\n\tpump(0);\n\treturn pump(kept & 0);\n}\n`;

  it('did not run if nothing in its function did, and is else told from a comment', async (context) => {
    const tree = await builtTree(context, { [CORE]: text('probe') + text('release') }, ['-O2']);
    const verdicts = async (line) => (await judge(tree, diffIn(tree, CORE, line))).verdicts;
    expect([await verdicts(5), await verdicts(12), await verdicts(13)].flat()).toEqual([
      'not instrumented: optimized',
      'not instrumented: no code',
      'not run: inferred',
    ]);
  });
});

it('does not blame an option that is on for a return that the optimizer left no count', async (context) => {
  const text =
    '#define IS_ENABLED(x) 1\nint probe(int irq)\n{\n\tif (IS_ENABLED(CONFIG_FAN) && irq > 3)\n\t\treturn -22;\n\treturn 0;\n}\n';
  const tree = await builtTree(context, { [CORE]: text }, ['-O2']);
  expect(await judge(tree, diffIn(tree, CORE, 6), '--strict')).toMatchObject({
    verdicts: ['not instrumented: optimized'],
    exitCode: 0,
  });
});

it.for([
  ['a value in a function that never ran', '', '\tint step = 19;\n\n\treturn pump(users + step);', 'not run: inferred'],
  [
    'an argument that #if leaves out',
    '\treturn pump(\n#ifdef PM\n',
    '\t\tpump(1) +\n#endif\n\t\t2);',
    'not instrumented: compiled out',
  ],
])('does not take %s for no code', async ([, above, rest, verdict], context) => {
  const start = `${PROBE.slice(0, PROBE.indexOf('int release'))}int pump(int);\nint release(int users)\n{\n${above}`;
  const tree = await builtTree(context, { [CORE]: `${start}${rest}\n}\n` }, ['-O2']);
  const diff = diffIn(tree, CORE, start.split('\n').length);
  expect(await judge(tree, diff, '--strict')).toMatchObject({ verdicts: [verdict], exitCode: 3 });
});

it.for([
  ['#define CONFIG_PM 1\n', 'optimized'],
  ['#define CONFIG_PM_SLEEP 1\n', 'compiled out'],
])('tells an #if arm without counts by the options of the build: %j', async ([options, reason]) => {
  const text = 'int probe(int irq)\n{\n#ifdef CONFIG_PM\n\tprepare(irq);\n#endif\n\treturn pump(irq);\n}\n';
  const cwd = scratch({
    [`linux/${CORE}`]: text,
    'build/include/generated/autoconf.h': options,
    'x.info': section(CORE, { lines: { 1: 1, 6: 1 } }),
  });
  const tree = {
    info: (args, input) => run('cov-info', ['x.info', '-k', 'linux', '-O', 'build', ...args], { cwd, input }),
  };
  expect((await judge(tree, diffOfLine(CORE, text, 4))).verdicts).toEqual([`not instrumented: ${reason}`]);
});

describe('a source file without hunks', () => {
  it('fails the gate if the diff takes it for binary', async (context) => {
    const diff = `diff --git a/${CORE} b/${CORE}\nindex 1234567..89abcde 100644\nBinary files a/${CORE} and b/${CORE} differ\n`;
    expect(await judge(await builtTree(context), diff)).toMatchObject({
      exitCode: 3,
      patch: { unmeasured: [{ reason: 'binary diff' }] },
    });
  });

  it('is judged whole if it is a copy', async (context) => {
    const diff = `diff --git a/drivers/old.c b/${CORE}\nsimilarity index 100%\ncopy from drivers/old.c\ncopy to ${CORE}\n`;
    expect(await judge(await builtTree(context), diff)).toMatchObject({
      exitCode: 3,
      patch: { lines: { hit: 3, total: 7 } },
    });
  });
});

describe('code that was never measured', () => {
  const ARM = PROBE.replace('\treturn 0;', '#ifdef CONFIG_PM\n\tirq = resume(irq);\n#endif\n\treturn 0;');

  it.for([
    ['not built', 'drivers/fan/off.c', 3, /config option/],
    ['not profiled', 'drivers/fan/plain.c', 3, /GCOV_PROFILE := y/],
    ['compiled out', CORE, 6, /config options/],
    ['not in tree', 'drivers/gone/core.c', 3, /give -k the tree/i],
  ])(
    'is named with its remedy when %s, and fails only under --strict',
    async ([reason, name, line, remedy], context) => {
      const tree = await builtTree(context, { [CORE]: ARM });
      const diff = reason === 'not in tree' ? diffOfLine(name, PROBE, line) : diffIn(tree, name, line);
      const { stdout, stderr, exitCode } = await tree.info(GATE, diff);
      for (const text of [stderr, stdout.trimEnd().split('\n').at(-1)]) {
        expect(text).toContain(name);
        expect(text).toMatch(remedy);
      }
      expect(exitCode).toBe(0);
      expect(await judge(tree, diff, '--strict')).toMatchObject({
        verdicts: [`not instrumented: ${reason}`],
        exitCode: 3,
      });
    },
  );

  it('is not what Kconfig and deletions are', async (context) => {
    const tree = await builtTree(context);
    const deletion = '--- a/drivers/old.c\n+++ /dev/null\n@@ -1 +0,0 @@\n-int old;\n';
    const diff = diffIn(tree, 'drivers/fan/Kconfig', 2) + deletion;
    expect(await judge(tree, diff, '--strict')).toMatchObject({ exitCode: 0, stderr: '' });
  });
});

describe('--fail-under-patch-branches', () => {
  it('counts the branches on changed lines', async (context) => {
    const tree = await builtTree(context);
    const gate = (percent) => tree.info(['--patch', '-', '--fail-under-patch-branches', percent], RAN);
    expect((await gate('50')).exitCode).toBe(0);
    await expectRefusal(gate('51'), /patch branches: 50.0% \(1 of 2\) is under/, 3);
  });

  it('is missed by coverage that has no branches', async () => {
    const cwd = scratch({ [`linux/${CORE}`]: PROBE, 'x.info': section(`/b/${CORE}`, { lines: { 1: 1, 3: 1 } }) });
    const args = ['x.info', '-k', 'linux', '--patch', '-', '--fail-under-patch-branches', '1'];
    await expectRefusal(run('cov-info', args, { cwd, input: RAN }), /the coverage has no branches/, 3);
  });
});

describe('a change to only the lines of a statement that have no count', () => {
  const SOURCE = `__attribute__((noipa)) int report(int a, int b, int c) { return 0; }
int probe(int irq)
{
	int ret;
	if (irq < 0) {
		report(irq,
		       1,
		       2);
		ret = -22;
		goto out;
	}
	ret = report(irq,
		     3,
		     4);
out:
	return report(ret, 0, 0);
}
`;

  it('is judged by the rest of it, and once', async (context) => {
    const tree = await builtTree(context, { [CORE]: SOURCE }, ['-O2']);
    const verdictsOf = async (first, last = first) => {
      const lines = SOURCE.split('\n').slice(first - 1, last);
      const hunk = `@@ -${first - 1},0 +${first},${lines.length} @@\n+${lines.join('\n+')}\n`;
      const { verdicts, exitCode } = await judge(tree, `--- a/${CORE}\n+++ b/${CORE}\n${hunk}`);
      return [...verdicts, exitCode];
    };
    const NO_CODE = 'not instrumented: no code';
    expect(await verdictsOf(7, 8)).toEqual(['not run: inferred', NO_CODE, 3]);
    expect(await verdictsOf(6, 8)).toEqual(['not run: measured', NO_CODE, NO_CODE, 3]);
    expect(await verdictsOf(9)).toEqual(['not run: inferred', 3]);
    expect(await verdictsOf(14)).toEqual(['run: inferred', 0]);
  });

  it.for([
    ['a branch guards', 'wait_for(done, ...) do { if (!(done)) pump(__VA_ARGS__); } while (0)'],
    ['drops it', 'lock_nested(lock, ...) pump(lock)'],
  ])('is not said to have run in an argument of a macro that %s', async ([, macro], context) => {
    const call = `\t${macro.split('(')[0]}(irq,\n\t\t 1 / (irq - 1));`;
    const text = `#define ${macro}\nint pump(int);\nint probe(int irq)\n{\n${call}\n\treturn irq - 1;\n}\n`;
    const tree = await builtTree(context, { [CORE]: text });
    expect((await judge(tree, diffIn(tree, CORE, 6))).verdicts).toEqual(['not instrumented: no code']);
  });
});

describe('--select --patch', () => {
  const select = (tree, diff, ...flags) => tree.info(['--select', '--patch', '-', '--json', ...flags], diff);
  const reasons = ({ stdout }) => JSON.parse(stdout).unknown.map(({ reason }) => reason);

  it('cannot know for a file without coverage, and --strict then fails', async (context) => {
    const tree = await builtTree(context);
    const diff = diffIn(tree, 'drivers/fan/off.c', 3);
    expect(reasons(await select(tree, diff))).toEqual(['not built']);
    await expectRefusal(
      select(tree, diff, '--strict'),
      /cannot know which tests reach the change to drivers\/fan\/off.c/,
    );
  });

  it('cannot know for a changed macro', async (context) => {
    const tree = await builtTree(context, { [CORE]: `#define LIMIT 5\n\n\n\n\n${PROBE}` });
    expect(reasons(await select(tree, diffIn(tree, CORE, 1)))).toEqual(['outside functions']);
  });

  it('cannot know for a macro that stands next to an inlined function', async (context) => {
    const inlined = 'static inline __attribute__((always_inline)) int half(int x)\n{\n\treturn x / 2;\n}\n';
    const source = `${inlined}#define LIMIT 5\n\n\n\n${PROBE.replace('irq < 0', 'half(irq) > LIMIT')}`;
    const tree = await builtTree(context, { [CORE]: source });
    const { stderr } = await tree.info(['--select', '--patch', '-'], diffIn(tree, CORE, 5));
    expect(stderr).toContain('cannot know which tests reach the change');
  });

  it('cannot know for an #if arm that was left out', async (context) => {
    const tree = await builtTree(context, {
      [CORE]: PROBE.replace('\treturn 0;', '#ifdef PM\n\tirq++;\n#endif\n\treturn 0;'),
    });
    expect(reasons(await select(tree, diffIn(tree, CORE, 6)))).toEqual(['compiled out']);
    const insertion = `--- a/${CORE}\n+++ b/${CORE}\n@@ -6,2 +6,3 @@\n \tirq++;\n+\tirq--;\n #endif\n`;
    expect(reasons(await select(tree, insertion))).toEqual(['compiled out']);
  });

  it.for([
    ['-O0', []],
    ['-O2', ['arm without counts']],
  ])('cannot know for an arm if %s leaves it no count', async ([level, expected], context) => {
    const text =
      'int pump(int);\nint probe(int irq)\n{\n\tint flags = 0;\n\n\tif (irq == 3)\n\t\tflags = 4;\n\treturn pump(flags);\n}\n';
    const tree = await builtTree(context, { [CORE]: text }, [level]);
    expect(reasons(await select(tree, diffIn(tree, CORE, 7)))).toEqual(expected);
  });

  it.for([
    ['that a jump may pass by', '\tif (irq == 2)\n\t\tgoto out;\n\tflags = 4;\nout:', 9],
    [
      'that only a jump leads to',
      '\tif (irq == 2)\n\t\tgoto odd;\n\tpump(0);\n\tgoto out;\nodd:\n\tflags = 4;\nout:',
      12,
    ],
  ])('cannot know for a line without a count %s', async ([, middle, line], context) => {
    const text = `int pump(int);\nint probe(int irq)\n{\n\tint flags = 0;\n\n\tpump(0);\n${middle}\n\treturn pump(flags) & 1;\n}\n`;
    const tree = await builtTree(context, { [CORE]: text }, ['-O2']);
    expect(reasons(await select(tree, diffIn(tree, CORE, line)))).toEqual(['arm without counts']);
  });

  it('takes the rest of a wrapped statement for no arm', async (context) => {
    const text = 'int pump(int);\nint probe(int irq)\n{\n\tint low = (irq & 12)\n\t\t>> 2;\n\n\treturn pump(low);\n}\n';
    const tree = await builtTree(context, { [CORE]: text }, ['-O2']);
    expect(reasons(await select(tree, diffIn(tree, CORE, 5)))).toEqual([]);
  });

  it('knows for an edit that has not been built', async (context) => {
    const tree = await builtTree(context);
    writeFiles(tree.path('linux'), { [CORE]: PROBE.replace('irq < 0', 'irq < 1') });
    const { stdout, stderr } = await select(tree, diffIn(tree, CORE, 3), '--strict');
    expect(JSON.parse(stdout)).toMatchObject({ tests: ['gcov'], unknown: [] });
    expect(stderr.match(/warning: .*/g)).toEqual([expect.stringContaining('only one test, "gcov"')]);
  });
});

it('says so when the diff is empty, as a failed git diff leaves it', async (context) => {
  const tree = await builtTree(context);
  const { stderr, exitCode } = await tree.info(GATE, '');
  expect([stderr, exitCode]).toEqual([expect.stringContaining('is empty, so there is no change to judge'), 0]);
});

it('never lets damage to its inputs pass a failing gate in silence', { timeout: 300_000 }, async (context) => {
  const original = await builtTree(context);
  const within = (length, share) => Math.floor(length * share);
  const cut = (path, share) => truncateSync(path, within(statSync(path).size, share));
  const editSource = (edit) => (run, share) => {
    const lines = PROBE.split('\n');
    edit(lines, within(lines.length, share));
    writeFiles(run.tree.path('linux'), { [CORE]: lines.join('\n') });
  };
  const addFlags =
    (...flags) =>
    (run) =>
      run.flags.push(...flags);
  const note = ({ tree }) => tree.path('build/drivers/fan/core.gcno');
  const DAMAGE = {
    'counters cut': (run, share) => cut(run.tree.counters('drivers/fan/core'), share),
    'counters lost': (run) => run.late.push(() => rmSync(run.tree.counters('drivers/fan/core'))),
    'note cut': (run, share) => cut(note(run), share),
    'note lost': (run) => run.late.push(() => rmSync(note(run))),
    'diff cut': (run, share) => (run.diff = run.diff.slice(0, 1 + within(run.diff.length - 1, share))),
    'diff loses a line': (run, share) => {
      const lines = run.diff.split('\n');
      run.diff = lines.toSpliced(within(lines.length, share), 1).join('\n');
    },
    'diff has spaces for tabs': (run) => (run.diff = run.diff.replaceAll('\t', '        ')),
    'diff is relative': (run) => (run.diff = run.diff.replaceAll('drivers/fan/', '')),
    'diff names another directory': (run) => (run.diff = run.diff.replaceAll('/fan/', '/pump/')),
    'function filter': addFlags('--exclude-func', 'release'),
    'unused filter': addFlags('--ignore-unused'),
    'path filter': addFlags('--exclude', '**/fan/**'),
    'times ignored': addFlags('--ignore-times'),
    'trees swapped': addFlags('-k', 'build', '-O', 'linux'),
    'wrong source tree': addFlags('-k', 'linux/drivers/pump'),
    'wrong object tree': addFlags('-O', 'linux'),
    'source gains lines': editSource((lines, at) => lines.splice(at, 0, '/* New. */', '')),
    'source loses a line': editSource((lines, at) => lines.splice(at, 1)),
    'source lost': (run) => run.late.push(() => rmSync(run.tree.path('linux', CORE))),
  };
  expect((await original.info(GATE, NEVER_RAN)).exitCode).toBe(3);

  const damage = fc.tuple(fc.constantFrom(...Object.keys(DAMAGE)), fc.integer({ min: 0, max: 99 }));
  const damages = fc.uniqueArray(damage, { minLength: 1, maxLength: 3, selector: ([name]) => name });
  const property = fc.asyncProperty(damages, async (chosen) => {
    const state = { tree: original.copy(), diff: NEVER_RAN, flags: [], late: [] };
    for (const [name, percent] of chosen) DAMAGE[name](state, percent / 100);
    for (const remove of state.late) remove();
    // An empty diff is what git prints for no change.
    fc.pre(state.diff.trim() !== '');
    const { exitCode, stdout, stderr } = await state.tree.info([...GATE, ...state.flags], state.diff);
    expect(stderr).not.toMatch(/\n\s+at |internal error/);
    if (exitCode !== 0) return;
    expect(stderr).toMatch(/warning: .*core\.c/);
    expect(stdout).toContain('no changed line was measured');
  });
  await fc.assert(property, { seed: 20, numRuns: Number(process.env.GATE_RUNS ?? 80) });
});
