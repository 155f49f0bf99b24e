import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readCoverage, testsFor } from '../dist/index.js';
import { hiddenStatements } from '../packages/report/src/inference/hidden-statements.js';
import { findStandIns } from '../packages/report/src/patch/stand-ins.js';
import { CStructure } from '../packages/report/src/source/c-structure.js';
import { SourceText } from '../packages/report/src/source/source-text.js';
import { expectSoundPages, open } from './support/browser.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { read, ROOT, scratch } from './support/files.js';
import { kernelStyleFunctions, programOf } from './support/kernel-style-c.js';
import { needCorpus, needTools } from './support/needs.js';
import { section } from './support/tracefiles.js';

const countOf = ({ lines }, line) => lines.counts[lines.numbers.indexOf(line)];

/** The coverage of driver.c in each of several runs, which differ in their arguments. */
async function runsOf(program, cc, optimization, runCount) {
  const cwd = scratch(program);
  await succeed(cc, ['-w', '--coverage', optimization, '-c', 'driver.c'], { cwd });
  await succeed(cc, ['-w', '-c', 'main.c'], { cwd });
  await succeed(cc, ['--coverage', 'driver.o', 'main.o', '-o', 'program'], { cwd });
  const files = [];
  for (let seed = 1; seed <= runCount; seed++) {
    rmSync(join(cwd, 'driver.gcda'), { force: true });
    await succeed('./program', [String(seed)], { cwd });
    files.push((await readCoverage({ inputs: [cwd], kernelSource: cwd, jobs: 1 })).coverage.file('driver.c'));
  }
  return files;
}

const withoutBranches = (file) => ({ ...file, branches: { lines: new Int32Array(), counts: new Float64Array() } });

/** The verdicts that a change to all the lines without one would get from the lines that run with them. */
function borrowedVerdicts(file, source) {
  const hidden = hiddenStatements(file, source);
  const ran = (line) => (countOf(file, line) === undefined ? hidden.get(line)?.ran : countOf(file, line) > 0);
  const judge = (line) =>
    ran(line) === undefined
      ? { status: 'not instrumented', reason: 'no code' }
      : { status: ran(line) ? 'run' : 'not run', reason: 'measured' };
  const changed = Array.from({ length: source.lineCount }, (_, index) => index + 1).filter(
    (line) => ran(line) === undefined,
  );
  const standIns = findStandIns(changed, source, new CStructure(source), judge, new Set(file.functions.names));
  return [...standIns].map(([line, standIn]) => ({ line, standIn, ran: ran(standIn) }));
}

describe.for([
  ['gcc-11', 11, []],
  ['gcc-12', 12, []],
  ['clang-14', 14, ['/usr/lib/llvm-14/lib/clang/14.0.6/lib/linux']],
])('what is inferred from %s -O2 is what -O0 counts', ([cc, seed, needs]) => {
  it.for([
    ['in hand-written C', () => read(ROOT, 'test/fixtures/hidden-jumps/cases.c'), 40],
    ['in generated C', () => kernelStyleFunctions(seed, 200), 10],
  ])('%s', async ([, functions, runCount], context) => {
    needTools(context, cc, ...needs);
    const program = programOf(functions());
    const source = new SourceText(Buffer.from(program['driver.c']));
    const [plain, optimized] = await Promise.all(['-O0', '-O2'].map((level) => runsOf(program, cc, level, runCount)));
    const verdicts = optimized.flatMap((file, index) =>
      [...hiddenStatements(file, source), ...hiddenStatements(withoutBranches(file), source)].map(
        ([line, verdict]) => ({ ...verdict, run: index + 1, line, truth: countOf(plain[index], line) ?? 0 }),
      ),
    );
    expect(verdicts.filter(({ ran, count, truth }) => ran !== truth > 0 || (count ?? truth) !== truth)).toEqual([]);
    const borrowed = optimized.slice(0, 3).flatMap((file, index) =>
      borrowedVerdicts(file, source).map((each) => ({
        ...each,
        truth: countOf(plain[index], each.line) ?? countOf(plain[index], each.standIn),
      })),
    );
    expect(borrowed.filter(({ ran, truth }) => truth !== undefined && ran !== truth > 0)).toEqual([]);
    // clang adds its counters before it optimizes, and so hides next to nothing.
    if (cc.startsWith('clang')) return;
    expect(verdicts.filter(({ ran }) => ran).length).toBeGreaterThan(20);
    expect(verdicts.filter(({ ran }) => !ran).length).toBeGreaterThan(20);
  });
});

describe("an inlined copy that the function's own count hides misleads no verdict", () => {
  const GUARD = 'int g(int a, int b)\n{\n\tif (!b)\n\t\treturn -22;\n\tsink(a);\n\treturn 0;\n}\n';
  const GUARDS = 'int g(int a, int b)\n{\n\tif (b != 0)\n\t\treturn 0;\n\tif (a)\n\t\treturn -22;\n\treturn 0;\n}\n';

  it.for([
    ['called with a constant', GUARD, 'sink(g(a, 0));', 'g(0, 1); g(0, 1); caller(0, 0);'],
    ['small', GUARDS, 'sink(g(a, b));', 'g(0, 0); g(0, 0); caller(0, 1);'],
  ])('where it is %s', async ([, callee, call, calls], context) => {
    needTools(context, 'gcc');
    const program = {
      'driver.c': `int sink(int); ${callee}void caller(int a, int b)\n{\n\t${call}\n}\n`,
      'main.c': `int sink(int x) { return x; }\nint main(void) { ${calls} return 0; }\n`,
    };
    const [[plain], [optimized]] = await Promise.all(['-O0', '-O2'].map((level) => runsOf(program, 'gcc', level, 1)));
    const verdict = hiddenStatements(optimized, new SourceText(Buffer.from(program['driver.c']))).get(4);
    expect([countOf(plain, 4), countOf(optimized, 4)]).toEqual([1, undefined]);
    expect(verdict?.ran).not.toBe(false);
  });
});

it('does not take a test that the optimizer skipped for a jump that ran', async (context) => {
  needTools(context, 'gcc');
  const body = ['if (a > 1 && sink(b) < 0)', '\treturn -22;', 'if (a == 3)', '\treturn -12;', 'return sink(a);'];
  const program = {
    'driver.c': `int sink(int); int f(int a, int b)\n{\n\t${body.join('\n\t')}\n}\n`,
    'main.c': 'int sink(int x) { return x; }\nint main(void) { f(0, 0); f(2, 0); f(2, 0); f(3, 0); return 0; }\n',
  };
  const [optimized] = await runsOf(program, 'gcc', '-O2', 1);
  expect(countOf(optimized, 4)).toBeUndefined();
  expect(hiddenStatements(optimized, new SourceText(Buffer.from(program['driver.c']))).get(4)?.ran).not.toBe(true);
});

it('judges at least 80% of the hidden error returns of a real kernel', async (context) => {
  const corpus = needCorpus(context, 'drm-gcc12');
  const { coverage } = await readCoverage({
    inputs: [join(corpus, 'results/code_cov')],
    kernelSource: join(corpus, 'source'),
    kernelObject: join(corpus, 'build'),
  });
  const judged = coverage.files
    .filter(({ name }) => name.startsWith('drivers/'))
    .flatMap((file) => {
      const source = new SourceText(readFileSync(file.path));
      const verdicts = hiddenStatements(file, source);
      return [...file.lines.numbers]
        .filter((line) => countOf(file, line) > 0 && /^\s*if \(.*\)$/.test(source.line(line)))
        .map((line) => line + 1)
        .filter((line) => countOf(file, line) === undefined && /^\s*return (ERR_PTR\()?-E/.test(source.line(line)))
        .map((line) => verdicts.has(line));
    });
  expect(judged.length).toBe(124);
  expect(judged.filter(Boolean).length / judged.length).toBeGreaterThanOrEqual(0.8);
});

const SOURCE = `int set_speed(int speed)
{
	if (speed > 5000)
		return -EINVAL;
	if (speed < 0)
		return -ERANGE;
	current_speed = speed;
	if (is_stalled())
		return -EIO;
	return 0;
}
`;

/** A test's tracefile, as gcc -O2 would count `calls` calls of which `refused` were too fast. */
function tracefile(calls, refused) {
  const rest = calls - refused;
  return section('/k/drivers/fan.c', {
    functions: { set_speed: [1, calls] },
    lines: { 1: calls, 3: calls, 5: rest, 7: rest, 8: rest },
    branches: { 3: [rest, refused], 5: [rest, 0], 8: [rest, 0] },
  });
}

const TESTS = { 'slow.info': tracefile(4, 0), 'fast.info': tracefile(5, 2) };
const treeWith = (files = TESTS, source = SOURCE) => scratch({ ...files, 'linux/drivers/fan.c': source });
const measure = (cwd, options) => readCoverage({ inputs: [cwd], kernelSource: join(cwd, 'linux'), ...options });

describe('--tests-for a hidden jump', () => {
  const ask = (line, cwd = treeWith(), ...flags) =>
    run('cov-info', ['.', '-k', 'linux', '--tests-for', `fan.c:${line}`, ...flags], { cwd });

  it('lists the tests whose own counts show that it ran, and says that it is inferred', async () => {
    expect(await ask(4)).toMatchObject({ stdout: 'fast\n', stderr: expect.stringContaining('is inferred') });
    const { stdout } = await ask(4, treeWith(), '--json');
    expect(JSON.parse(stdout)).toMatchObject({ tests: ['fast'], inferred: true, undecided: [] });
  });

  it('answers in the library too', async () => {
    expect(testsFor(await measure(treeWith()), 'fan.c:4')).toEqual(['fast']);
  });

  it('says when no test reaches it', async () => {
    expect(await ask(6)).toMatchObject({ exitCode: 0, stdout: '', stderr: expect.stringContaining('no test reaches') });
  });

  it('names the tests whose counts do not tell', async () => {
    const { stdout, stderr } = await ask(4, treeWith({ ...TESTS, 'busy.info': tracefile(100_000, 1) }));
    expect(stdout).toBe('fast\n');
    expect(stderr).toContain('do not tell whether it is reached by busy');
  });

  it('is refused where nothing is certain', () => expectRefusal(ask(9), /fan.c:9 is not instrumented/));

  it('is refused where a marker excludes it', () => {
    const cwd = treeWith(TESTS, SOURCE.replace('-EINVAL;', '-EINVAL; // LCOV_EXCL_LINE'));
    return expectRefusal(ask(4, cwd), /fan.c:4 is not instrumented/);
  });

  it('does not depend on a filter of branches', async () => {
    expect(testsFor(await measure(treeWith(), { excludeBranch: ['5000'] }), 'fan.c:4')).toEqual(['fast']);
  });
});

it('selects the test that takes a hidden jump for a line that is put before it', async () => {
  const source = SOURCE.replace('5000)', '5000) {').replace('\tif (speed < 0)', '\t} else if (speed < 0)');
  const cwd = treeWith({ 'all_slow.info': tracefile(4, 0), 'fast.info': tracefile(5, 2) }, source);
  const input = [
    '--- a/drivers/fan.c\n+++ b/drivers/fan.c\n@@ -3,2 +3,3 @@',
    ' \tif (speed > 5000) {\n+\t\tcomplain();\n \t\treturn -EINVAL;\n',
  ].join('\n');
  expect((await run('cov-info', ['.', '-k', 'linux', '--select', '--patch', '-'], { cwd, input })).stdout).toBe(
    'fast\n',
  );
});

it('selects the test of a hidden jump in the middle one of several functions that a change replaces', async () => {
  const source = `void before(void)\n{\n}\n${SOURCE}void after(void)\n{\n}\n`;
  const movedDown = (text) => text.replace(/^(DA|BRDA|FN):(\d+)/gm, (_, tag, line) => `${tag}:${Number(line) + 3}`);
  const cwd = treeWith(
    { 'all_slow.info': movedDown(tracefile(4, 0)), 'fast.info': movedDown(tracefile(5, 2)) },
    source,
  );
  const input = `--- a/drivers/fan.c\n+++ b/drivers/fan.c\n@@ -1,17 +1 @@\n${source.replace(/^(?=.)/gm, '-')}+int gone;\n`;
  const { stdout } = await run('cov-info', ['.', '-k', 'linux', '--select', '--patch', '-'], { cwd, input });
  expect(stdout).toBe('fast\n');
});

it('cannot know which test to select for a hidden jump that the counts of none decide', async () => {
  const counted = (branches) =>
    section('/k/drivers/fan.c', {
      functions: { is_off: [1, 1] },
      lines: { 1: 1, 3: 1, 4: 1 },
      branches: { 3: branches },
    });
  const source = 'int is_off(int speed)\n{\n\tif (speed != 3)\n\t\treturn 0;\n\treturn 119;\n}\n';
  const cwd = treeWith({ 'one.info': counted([1, 0]), 'other.info': counted([0, 1]) }, source);
  const input = '--- a/drivers/fan.c\n+++ b/drivers/fan.c\n@@ -5,2 +5,2 @@\n-\treturn 119;\n+\treturn 1;\n }\n';
  const { stderr } = await run('cov-info', ['.', '-k', 'linux', '--select', '--patch', '-'], { cwd, input });
  expect(stderr).toContain('cannot know which tests reach the change to drivers/fan.c');
});

describe('the patch page', () => {
  async function report() {
    const cwd = treeWith();
    const lines = SOURCE.trimEnd().split('\n');
    const header = ['--- /dev/null', '+++ b/drivers/fan.c', `@@ -0,0 +1,${lines.length} @@`];
    const input = [...header, ...lines.map((line) => `+${line}`), ''].join('\n');
    const args = ['-r', 'slow.info', '-r', 'fast.info', '-k', 'linux', '--patch', '-', '-o', 'html'];
    await succeed('cov-report', args, { cwd, input });
    return join(cwd, 'html/patch.html');
  }

  it('marks inferred lines as a source page does', async (context) => {
    const page = await open(context, await report());
    const countCells = page.locator('tr:has-text("inferred") td:nth-child(2)');
    expect(await countCells.allTextContents()).toEqual(['∴ 2', '∴ ✗ 0']);
  });

  it('leaves the source room beside a long status on a narrow screen', async (context) => {
    const page = await open(context, await report(), { viewport: { width: 380, height: 700 } });
    const source = await page.locator('tr:has-text("return -EIO") td:last-child').boundingBox();
    expect(source.width).toBeGreaterThan(150);
  });
});

describe('a source page', () => {
  async function report(cwd) {
    await succeed('cov-report', ['-r', 'slow.info', '-r', 'fast.info', '-k', 'linux', '-o', 'html'], { cwd });
    return join(cwd, 'html/source/drivers/fan.c.html');
  }

  it('marks inferred lines with a sign that its legend explains', async (context) => {
    const file = await report(treeWith());
    const page = await open(context, file);
    const countCells = page.locator(':is(#L4, #L6, #L9) var');
    expect(await countCells.allTextContents()).toEqual(['∴ 2', '∴ ✗ 0']);
    expect(await page.locator('.legend').textContent()).toContain('∴ inferred');
    await expectSoundPages(context, [file]);
  });

  it('leaves inferred lines out of the tracefile', async () => {
    const cwd = treeWith();
    await report(cwd);
    expect(read(cwd, 'html/merged.info').match(/^DA:\d+/gm)).toEqual(['DA:1', 'DA:3', 'DA:5', 'DA:7', 'DA:8']);
  });

  it('says that the source is not the one that was built, and infers nothing from it', async () => {
    const page = read(await report(treeWith(TESTS, SOURCE.split('\n').slice(0, 6).join('\n') + '}\n')));
    expect(page).toMatch(/This is not the source that was built:<\/strong> \w/);
    expect(page).not.toContain('∴');
  });
});
