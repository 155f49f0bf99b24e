import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { recipe, withCommands } from './support/docs.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { filesIn, read, readJson, ROOT, scratch, snapshot } from './support/files.js';
import { needTools } from './support/needs.js';
import { section } from './support/tracefiles.js';

const ON_THREADS = { COV_THREADS: 'always' };

it.each([
  ['plain', []],
  ['filtered, with a baseline', ['--exclude-line', 'return -', '--ignore-debug-branches', '--baseline', 'old']],
])('the output does not depend on --jobs: %s', async (_, flags) => {
  const [archives, cwd] = [await exampleArchives(), scratch()];
  const [first] = filesIn(archives);
  cpSync(join(archives, first), join(cwd, 'old', first));
  for (const jobs of ['1', '2', '8']) {
    const args = ['-r', archives, ...EXAMPLE_TREES, ...flags, '-o', jobs, '--jobs', jobs];
    await succeed('cov-report', args, { cwd, env: ON_THREADS });
  }
  expect(snapshot(join(cwd, '2'))).toEqual(snapshot(join(cwd, '1')));
  expect(snapshot(join(cwd, '8'))).toEqual(snapshot(join(cwd, '1')));
});

it('threads find the changed and the missing sources that a check before them does', async () => {
  const names = Array.from({ length: 300 }, (_, index) => `drivers/f${index}.c`);
  const sourceOf = (index) => (index % 100 === 7 ? 'int a;\n' : 'int a;\nint b;\n');
  const cwd = scratch({
    ...Object.fromEntries(names.slice(1).map((name, index) => [`linux/${name}`, sourceOf(index)])),
    'in.info': names.map((name, index) => section(`/k/${name}`, { lines: { 2: index % 2 } })).join(''),
    'none.diff': '--- a/README\n+++ b/README\n@@ -1 +1 @@\n-a\n+b\n',
  });
  const report = async (name, ...flags) => {
    const args = ['-r', 'in.info', '-k', 'linux', '--ignore-times', '-o', name, ...flags];
    const { stderr } = await succeed('cov-report', args, { cwd, env: ON_THREADS });
    return { stderr, changed: readJson(cwd, name, 'summary.json').changedSources };
  };
  const onThreads = await report('threads', '--jobs', '3');
  expect(onThreads.changed.map(({ name }) => name)).toEqual(['drivers/f108.c', 'drivers/f208.c', 'drivers/f8.c']);
  expect(onThreads.stderr).toMatch(/the source of 3 files is not.*no source for 1 file/s);
  expect(await report('alone', '--jobs', '1')).toEqual(onThreads);
  expect(snapshot(join(cwd, 'threads'))).toEqual(snapshot(join(cwd, 'alone')));
  expect((await report('before', '--patch', 'none.diff')).changed).toEqual(onThreads.changed);
});

it.each([
  ['throws', 'throw new RangeError("no memory")', /a worker thread failed: no memory.*--jobs 1/],
  ['ends', 'process.exit(3)', /a worker thread failed: it ended with status 3/],
  [
    'finds the disk full',
    'throw Object.assign(new Error("full"), { code: "ENOSPC", syscall: "write" })',
    /cannot write html/,
  ],
])('a thread that %s at its second page gives one error, and no report', async (_, fault, message) => {
  const [installed, cwd] = [scratch(), scratch()];
  for (const name of ['bin/cov-report.cjs', 'parts'])
    cpSync(join(ROOT, 'dist', name), join(installed, name), { recursive: true });
  const worker = join(installed, 'parts/page-worker.cjs');
  const sabotage = `{
    const fs = require('node:fs');
    const write = fs.writeFileSync;
    let pages = 0;
    fs.writeFileSync = (...args) => { if (++pages === 2) ${fault}; write(...args); };
  }`;
  writeFileSync(worker, `${sabotage}\n${read(worker)}`);
  const args = ['-r', await exampleArchives(), ...EXAMPLE_TREES, '-o', 'html', '--jobs', '2'];
  const command = [join(installed, 'bin/cov-report.cjs'), ...args];
  await expectRefusal(run(process.execPath, command, { cwd, env: ON_THREADS }), message);
  expect(readdirSync(cwd)).toEqual([]);
});

it('many inputs need few open files', async (context) => {
  needTools(context, 'prlimit');
  const archives = await exampleArchives();
  const { stdout } = await succeed(
    'prlimit',
    ['--nofile=48', 'cov-info', ...Array(40).fill(archives), ...EXAMPLE_TREES, '--strict', '--jobs', '64', '-p'],
    withCommands(),
  );
  expect(stdout).toContain('fan_probe(): executed 280 times');
});

it('the recipe for GNU parallel gives the report that the archives do', async (context) => {
  needTools(context, 'parallel', 'bash');
  const cwd = scratch();
  cpSync(await exampleArchives(), join(cwd, 'results/code_cov'), { recursive: true });
  const env = { SRC: EXAMPLE_TREES[1], OBJ: EXAMPLE_TREES[3], PARALLEL: '-j3', HOME: cwd };
  await succeed('bash', ['-ec', recipe('docs/performance.md', 'results/shares')], withCommands({ cwd, env }));
  expect(filesIn(join(cwd, 'results/shares'))).toHaveLength(3);

  await succeed('cov-report', ['-r', 'results', ...EXAMPLE_TREES, '-o', 'whole'], { cwd });
  const [shares, whole] = ['html', 'whole'].map((name) => ({
    ...snapshot(join(cwd, name)),
    'index.html': undefined,
    'summary.json': { ...readJson(cwd, name, 'summary.json'), inputsRead: undefined, compilers: undefined },
  }));
  expect(shares).toEqual(whole);
});
