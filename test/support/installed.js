import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { succeed } from './commands.js';
import { readJson, ROOT, scratch, writeFiles } from './files.js';

/** Runs `npm pack` on what is built, and returns the tarball's path. */
export async function packedTarball() {
  // Packing runs the build, which must not pull dist/ from under the other tests. So pack a copy without its scripts.
  const copy = scratch();
  const manifest = { ...readJson(ROOT, 'package.json'), scripts: {} };
  for (const name of ['dist', 'docs', 'example', 'scripts', 'LICENSE', 'README.md'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  writeFiles(copy, { 'package.json': JSON.stringify(manifest) });
  await succeed('npm', ['pack'], { cwd: copy });
  return join(copy, `${manifest.name}-${manifest.version}.tgz`);
}
