import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { succeed } from './support/commands.js';
import { EXAMPLE_TREES, exampleArchives } from './support/example.js';
import { readJson, ROOT, scratch, writeFiles } from './support/files.js';

it('the packed package installs alone, runs the main job, and has types that need none of ours', async () => {
  // Packing runs the build, which must not pull dist/ from under the other tests.
  const copy = scratch();
  const { scripts: _, ...manifest } = readJson(ROOT, 'package.json');
  for (const name of ['dist', 'scripts']) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  const cwd = scratch({
    'package.json': '{ "type": "module" }',
    'use.ts': `import { buildReport, type Summary } from 'kernel-cov';
      const summary: Summary = (await buildReport({ inputs: ['in'], outputDir: 'out' })).summary;
      // @ts-expect-error: a count is not text
      export const hit: string = summary.totals.lines.hit;`,
  });
  writeFiles(copy, { 'package.json': JSON.stringify(manifest) });
  await succeed('npm', ['pack', '--pack-destination', cwd], { cwd: copy });
  await succeed(
    'npm',
    ['install', '--offline', '--no-audit', `./${readdirSync(cwd).find((name) => name.endsWith('.tgz'))}`],
    { cwd },
  );

  expect(readdirSync(join(cwd, 'node_modules/.bin')).sort()).toEqual(Object.keys(manifest.bin).sort());
  await succeed(
    join(cwd, 'node_modules/.bin/cov-report'),
    ['-r', await exampleArchives(), ...EXAMPLE_TREES, '-o', 'html'],
    { cwd },
  );
  expect(readJson(cwd, 'html/summary.json').totals.lines.hit).toBe(65);
  const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node'];
  await succeed(
    join(ROOT, 'node_modules/.bin/tsc'),
    ['--noEmit', '--strict', '--module', 'nodenext', ...types, 'use.ts'],
    { cwd },
  );
});
