import { mkdtempSync, realpathSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Gives the whole run one scratch directory, and removes it afterwards. */
export default function setup() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'kernel-cov-test-')));
  process.env.TEST_SCRATCH = root;
  for (const name of Object.keys(process.env)) if (/^(COV|IGT)_/.test(name)) delete process.env[name];
  process.env.XDG_CACHE_HOME = join(root, 'cache');
  return () => rm(root, { recursive: true, force: true });
}
