import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { CovError, exportCoverage, readCoverage } from '../dist/index.js';
import { builtTree, diffOfLine, PROBE } from './support/built-tree.js';
import { expectRefusal, run, succeed } from './support/commands.js';
import { recipe } from './support/docs.js';
import { DRIVER, EXAMPLE, EXAMPLE_TREES, exampleResults } from './support/example.js';
import { read, ROOT, scratch, snapshot } from './support/files.js';
import { mutationsOf } from './support/mutate.js';
import { needCorpus, needTools, treesOf } from './support/needs.js';
import { section } from './support/tracefiles.js';

const CORE = `${DRIVER}/fan_core.c`;
const PATCH = diffOfLine(CORE, read(EXAMPLE, 'linux', CORE), 19);
const info = (args, options) => succeed('cov-info', [...args, ...EXAMPLE_TREES], options);
/** A question does not count the files of a database that it did not read. */
const withoutShare = (text) => text.replace(/^Source files\.: .*\n/m, '');
const answerOf = ({ stdout, stderr, exitCode }) => ({
  stdout: withoutShare(stdout),
  stderr: withoutShare(stderr),
  exitCode,
});

let results;
let database;
beforeAll(async () => {
  results = await exampleResults({ without: ['fan_auto@overheat'], outcomes: { 'fan_auto@ramp': ['fail', 9] } });
  database = join(scratch(), 'night.db');
  await info([results, '-o', database]);
});

describe('a database answers as its archives do', () => {
  it.for([
    '--format lcov',
    '--by-test',
    '--tests-for fan_probe --json',
    '--tests-for fan_core.c:19',
    '--tests-for fan_core.c:fan_probe',
    '--tests-for no_such_function',
    '--annotate fan_probe',
    `--annotate ${CORE}`,
    '--unique',
    '--select --json',
    '--patch - --json',
    '--patch - --annotate',
    '--patch - --select',
    '--patch - --stat --fail-under-lines 99',
    '--only-passed --format lcov',
    '--exclude-test spin --include fan_core.c --stat',
    '--all-objects --stat',
    '--tests-for fan_probe --exclude fan_led.c',
    '--patch - --include fan_led.c',
  ])('%s', async (flags) => {
    const ask = (input) => run('cov-info', [input, ...EXAMPLE_TREES, ...flags.split(' ')], { input: PATCH });
    expect(answerOf(await ask(database))).toEqual(answerOf(await ask(results)));
  });

  it('in its summary, but for the count of inputs', async () => {
    const summaryOf = async (input) => ({ ...JSON.parse((await info([input, '--json'])).stdout), inputsRead: 0 });
    expect(await summaryOf(database)).toEqual(await summaryOf(results));
  });

  it('in the pages of its sources and tests', async () => {
    const pagesOf = async (input) => {
      const directory = join(scratch(), 'html');
      await succeed('cov-report', ['-r', input, ...EXAMPLE_TREES, '-o', directory]);
      return { ...snapshot(directory), 'index.html': '', 'summary.json': '' };
    };
    expect(await pagesOf(database)).toEqual(await pagesOf(results));
  });

  it('on a real kernel', async (context) => {
    const corpus = needCorpus(context, 'drm-gcc12');
    const [archives, stored] = [join(corpus, 'results'), join(scratch(), 'drm.db')];
    await succeed('cov-info', [archives, ...treesOf(corpus), '-o', stored]);
    const byTest = async (input) => (await succeed('cov-info', [input, ...treesOf(corpus), '--by-test'])).stdout;
    expect((await byTest(stored)) === (await byTest(archives))).toBe(true);
  });

  it.for([
    ['never loaded', 'module.c', 3, 'not run: never loaded'],
    ['not profiled', 'plain.c', 3, 'not instrumented'],
  ])('of a file that was %s', async ([, name, line, verdict], context) => {
    const tree = await builtTree(context);
    const diff = diffOfLine(`drivers/fan/${name}`, read(tree.path('linux/drivers/fan', name)), line);
    await tree.info(['-o', 'all.db']);
    const flags = ['--patch', '-', '--fail-under-patch', '100'];
    const stored = await run('cov-info', ['all.db', '-k', 'linux', '-O', 'build', ...flags], {
      cwd: tree.cwd,
      input: diff,
    });
    expect(stored.stdout).toContain(verdict);
    expect(answerOf(stored)).toEqual(answerOf(await tree.info(flags, diff)));
  });
});

it('without the notes, a database does not pass over the objects that were never loaded', async (context) => {
  const tree = await builtTree(context);
  await tree.info(['-o', 'all.db']);
  const ask = (flags, input) => run('cov-info', ['all.db', '-k', 'linux', ...flags], { cwd: tree.cwd, input });
  await expectRefusal(
    ask(['--all-objects', '--stat', '--strict']),
    /module.gcno: it was never loaded, and its note is missing/,
  );
  const diff = diffOfLine('drivers/fan/module.c', read(tree.path('linux/drivers/fan/module.c')), 3);
  expect(await ask(['--patch', '-', '--fail-under-patch', '1'], diff)).toMatchObject({
    stdout: expect.stringContaining('module.c:3: unknown: its object was never loaded, and its note cannot be read'),
    exitCode: 3,
  });
});

it('a database finds an edit that moves no line, in a tree whose times tell nothing', async (context) => {
  const built = await builtTree(context);
  await built.info(['-o', 'all.db']);
  const tree = built.copy(false);
  const edited = PROBE.replace('irq < 0', 'irq > 0');
  writeFileSync(tree.path('linux/drivers/fan/core.c'), edited);
  const ask = (flags, input) =>
    run('cov-info', ['all.db', '-k', 'linux', '--ignore-times', ...flags], { cwd: tree.cwd, input });
  const diff = diffOfLine('drivers/fan/core.c', edited, 3, '\tif (irq < 0)');
  expect(await ask(['--patch', '-', '--fail-under-patch', '1'], diff)).toMatchObject({
    stdout: expect.stringContaining('core.c:3: unknown'),
    exitCode: 3,
  });
  await expectRefusal(
    ask(['--stat', '--strict']),
    /1 file is not .*core.c \(it has changed since the database was made\)/,
  );
});

it('any counts of any tests read back whole, also from shards that were merged', async () => {
  const count = fc.oneof(fc.nat(3), fc.nat(2 ** 31), fc.constant(2 ** 45));
  const shape = fc.record({
    lines: fc.tuple(count, count, count).map(([a, b, c]) => ({ 1: a, 2: b, 70_000: c })),
    branches: fc.oneof(fc.constant(['-', '-']), fc.tuple(count, count)).map((counts) => ({ 2: counts })),
    conditions: fc.tuple(fc.nat(1), fc.nat(1)).map((term) => ({ 2: [[term, [0, 1]]] })),
  });
  const tests = fc.array(fc.tuple(fc.constantFrom('/a.c', '/b/ü.c'), shape), {
    minLength: 2,
    maxLength: 140,
    size: 'max',
  });
  const store = async (inputs, name, options) => {
    const output = join(scratch(), name);
    await exportCoverage(await readCoverage({ inputs }), { output, ...options });
    return output;
  };
  const byTest = async (inputs) => read(await store(inputs, 'all.info', { byTest: true, conditions: true }));
  const property = fc.asyncProperty(tests, async (all) => {
    const texts = all.map(([path, data], index) => section(path, { ...data, test: `t${index}` }));
    const halves = [texts.slice(0, 1), texts.slice(1)].map((half) =>
      join(scratch({ 'a.info': half.join('') }), 'a.info'),
    );
    const shards = await Promise.all(halves.map((half) => store([half], 'shard.db')));
    expect(await byTest([await store(shards, 'all.db')])).toBe(await byTest(halves));
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});

it('the database of the first format version still opens', async () => {
  const stored = join(ROOT, 'test/fixtures/database-1/night.db');
  const { stdout } = await succeed('cov-info', [stored, '--by-test', '--conditions']);
  expect(stdout).toBe(read(ROOT, 'test/fixtures/database-1/by-test.info'));
});

describe('reading', () => {
  it('writes nothing, and takes no lock', async (context) => {
    needTools(context, 'strace');
    const log = join(scratch(), 'calls');
    const command = [process.execPath, join(ROOT, 'dist/bin/cov-info.cjs'), database, '--tests-for', 'fan_probe'];
    await succeed('strace', ['-f', '-o', log, '-e', 'trace=%file,flock,fcntl', ...command]);
    expect(read(log)).toContain(database);
    expect(read(log)).not.toMatch(/open.*(O_WRONLY|O_RDWR)|mkdir|flock|F_SETLK/);
  });

  it('is open to others, as any new file is', () => {
    expect(statSync(database).mode).toBe(statSync(join(scratch({ plain: '' }), 'plain')).mode);
  });
});

describe('a database that was made with filters', () => {
  async function filtered(input, ...flags) {
    const file = join(scratch(), 'narrow.db');
    await info([input, ...flags, '-o', file]);
    return file;
  }
  const gate = (input) =>
    run('cov-info', [input, ...EXAMPLE_TREES, '--patch', '-', '--fail-under-patch', '100'], { input: PATCH });

  it('says which they were', async () => {
    const narrow = await filtered(results, '--include', CORE);
    expect((await info([narrow, '--stat'])).stderr).toMatch(/narrow.db has only what its filters kept: .*fan_core.c/);
  });

  it('judges a file that they left whole as usual', async () => {
    const input = diffOfLine(CORE, read(EXAMPLE, 'linux', CORE), 89);
    const { stdout } = await info([await filtered(results, '--include', CORE), '--patch', '-'], { input });
    expect(stdout).toContain(':89: not run');
  });

  it.for([
    ['its file', ['--exclude', CORE]],
    ['its function', ['--exclude-func', '^fan_probe$']],
    ['it', ['--exclude-line', `\\Q${read(EXAMPLE, 'linux', CORE).split('\n')[18]}\\E`]],
  ])('does not know whether a line ran if they dropped %s, even once copied', async ([, flags]) => {
    const narrow = await filtered(results, ...flags);
    for (const input of [narrow, await filtered(narrow)])
      expect(await gate(input)).toMatchObject({
        exitCode: 3,
        stdout: expect.stringContaining(":19: unknown: a database's filters"),
      });
  });

  it('is compared only with coverage that has the same', async () => {
    const narrow = await filtered(results, '--include', CORE);
    const compare = (now, before, ...flags) => run('cov-info', [now, ...EXAMPLE_TREES, '--baseline', before, ...flags]);
    for (const sides of [
      [narrow, results],
      [results, narrow],
    ]) {
      expect(await compare(...sides)).toMatchObject({
        exitCode: 1,
        stderr: expect.stringContaining('cannot be compared'),
      });
      const { stdout } = await compare(...sides, '--include', CORE, '--json');
      expect(JSON.parse(stdout).baseline).toMatchObject({ lost: { lines: 0 }, gained: { lines: 0 } });
    }
  });

  it('does not let --all-objects bring back what they dropped', async () => {
    const narrow = await filtered(results, '--include', CORE);
    await expectRefusal(
      run('cov-info', [narrow, ...EXAMPLE_TREES, '--all-objects', '--stat']),
      /--all-objects would add/,
    );
  });
});

describe('a bad database', () => {
  function changed(change) {
    const file = join(scratch(), 'bad.db');
    writeFileSync(file, change(readFileSync(database)));
    return file;
  }

  it.for([
    ['cut short', (bytes) => bytes.subarray(0, 6000), /bad.db: the database is cut short/],
    ['newer', (bytes) => bytes.fill(2, 63, 64), /bad.db: the database was written by a newer kernel-cov/],
    ["another program's", (bytes) => bytes.fill(0, 68, 72), /bad.db: a SQLite database that kernel-cov did not write/],
  ])('is refused if it is %s', async ([, change, message]) => {
    await expectRefusal(run('cov-info', [changed(change), '--stat']), message);
  });

  it('gives the right counts or is refused, whatever the damage', async () => {
    const byTest = async (input) => {
      const output = join(scratch(), 'all.info');
      await exportCoverage(await readCoverage({ inputs: [input] }), { output, byTest: true });
      return read(output);
    };
    const right = await byTest(database);
    const property = fc.asyncProperty(mutationsOf(readFileSync(database)), async (bytes) => {
      const outcome = await byTest(changed(() => bytes)).catch((error) => error);
      if (!(outcome instanceof CovError)) expect(outcome).toBe(right);
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
  });
});

describe('writing', () => {
  it.for([['-', '--format', 'database'], ['a.db.gz']])('to %s is refused', async (flags) => {
    await expectRefusal(
      run('cov-info', [results, '-o', ...flags], { cwd: scratch() }),
      /cannot be piped or gzipped/,
      2,
    );
  });

  it('past a limit on file size keeps the old database, and leaves nothing else', async (context) => {
    needTools(context, 'prlimit');
    const cwd = scratch({ 'night.db': 'old' });
    const command = [
      process.execPath,
      join(ROOT, 'dist/bin/cov-info.cjs'),
      join(scratch({ 'a.info': section('/a.c', { lines: { 1: 1 } }) }), 'a.info'),
      '-o',
      'night.db',
    ];
    await expectRefusal(run('prlimit', ['--fsize=8192', ...command], { cwd }), /cannot write night.db/);
    expect([readdirSync(cwd), read(cwd, 'night.db')]).toEqual([['night.db'], 'old']);
  });
});

it("the manual's queries in the stock sqlite3 agree with cov-info", async (context) => {
  needTools(context, 'sqlite3');
  const cwd = join(database, '..');
  const { stdout } = await succeed('sh', ['-ec', recipe('docs/database.md', 'sqlite3 -readonly')], { cwd });
  const tests = (await info([database, '--tests-for', 'fan_probe'])).stdout;
  const { files } = JSON.parse((await info([database, '--json'])).stdout);
  const missed = files.map(({ name, lines }) => [name, lines.total - lines.hit]).sort((a, b) => b[1] - a[1]);
  expect(stdout).toBe(
    `${tests}${missed
      .slice(0, 3)
      .map((row) => `${row.join('|')}\n`)
      .join('')}`,
  );

  const ofLine = `SELECT test FROM line_tests WHERE file = '${CORE}' AND line = 19 ORDER BY test`;
  expect((await succeed('sqlite3', [database, ofLine])).stdout).toBe(
    (await info([database, '--tests-for', `${CORE}:19`])).stdout,
  );
});
