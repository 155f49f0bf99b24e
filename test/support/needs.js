import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, renameSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ROOT } from './files.js';

export const SHARED = join(ROOT, '../shared');

export function findTool(name) {
  const directories = [...process.env.PATH.split(delimiter), '/usr/sbin', '/sbin'];
  return name.startsWith('/') ? [name].find(existsSync) : directories.map((each) => join(each, name)).find(existsSync);
}

/** Skips the test unless all these programs, or absolute paths, are installed. */
export function needTools(context, ...names) {
  const missing = names.filter((name) => !findTool(name));
  if (missing.length > 0) context.skip(`needs ${missing.join(', ')}`);
}

export function needShared(context, name) {
  if (!existsSync(join(SHARED, name))) context.skip('needs the real kernel captures in ../shared');
  return join(SHARED, name);
}

/** One of the real captures, unpacked once for all test files. */
export function needCorpus(context, name) {
  const archive = needShared(context, `corpus/${name}.tar.xz`);
  needTools(context, 'tar', 'xz', 'python3');
  const unpacked = join(process.env.TEST_SCRATCH, name);
  if (!existsSync(unpacked)) {
    const work = mkdtempSync(`${unpacked}-`);
    execFileSync('tar', ['-xf', archive, '-C', work]);
    try {
      renameSync(join(work, name), unpacked);
    } catch (error) {
      // Another test file was quicker.
      if (!existsSync(unpacked)) throw error;
    }
  }
  return unpacked;
}

export const treesOf = (corpus) => ['-k', join(corpus, 'source'), '-O', join(corpus, 'build')];
export const SAME_COVERAGE = join(SHARED, 'tools/same-coverage');
