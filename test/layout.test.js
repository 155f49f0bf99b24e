import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { run } from './support/commands.js';
import { filesIn, read, readJson, ROOT, scratch } from './support/files.js';

const IMPORTED_PACKAGE = /(?:^(?:import|export|\}).* from |import\()'((?:@[\w-]+\/)?[a-z][\w-]*)(?:\/[^']*)?'/gm;

it.for(readdirSync(join(ROOT, 'packages')))('%s declares what it imports, and no more', (name) => {
  const source = join(ROOT, 'packages', name, 'src');
  const imported = filesIn(source)
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => [...read(source, file).matchAll(IMPORTED_PACKAGE)].map(([, dependency]) => dependency));
  const { dependencies } = readJson(ROOT, 'packages', name, 'package.json');
  expect(Object.keys(dependencies).sort()).toEqual([...new Set(imported)].sort());
});

describe('the linter', () => {
  async function lint(name, statement) {
    const cwd = scratch({ [`packages/${name}/src/deep/x.ts`]: `${statement}\n` });
    cpSync(join(ROOT, '.oxlintrc.json'), join(cwd, '.oxlintrc.json'));
    return (await run(join(ROOT, 'node_modules/.bin/oxlint'), ['packages'], { cwd })).stdout;
  }

  it.for([
    ['core', "export { x } from '@kernel-cov/gather';"],
    ['runner', "export type { X } from '@kernel-cov/capture';"],
    ['gather', "export { x } from '../../../report/src/summary.js';"],
    ['report', "export { x } from '../../../core/src/errors.js';"],
    ['capture', "export { x } from '../../../../index.js';"],
    ['testplan', "export const x = await import('@kernel-cov/report');"],
    ['report', "export { runTests } from '@kernel-cov/runner';"],
  ])('refuses in %s: %s', async ([name, statement]) => {
    expect(await lint(name, statement)).toContain('no-restricted-imports');
  });

  it('allows an import that goes down', async () => {
    expect(await lint('capture', "export { x } from '@kernel-cov/gather';")).not.toContain('no-restricted-imports');
  });
});
