import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { succeed } from './support/commands.js';
import { recipe, withCommands } from './support/docs.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { filesIn, readJson, scratch, snapshot } from './support/files.js';
import { needTools } from './support/needs.js';

it('the output does not depend on --jobs', async () => {
  const [archives, cwd] = [await exampleArchives(), scratch()];
  for (const jobs of ['1', '2', '16'])
    await succeed('cov-report', ['-r', archives, ...EXAMPLE_TREES, '-o', jobs, '--jobs', jobs], { cwd });
  expect(snapshot(join(cwd, '2'))).toEqual(snapshot(join(cwd, '1')));
  expect(snapshot(join(cwd, '16'))).toEqual(snapshot(join(cwd, '1')));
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
