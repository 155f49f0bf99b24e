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
  return unpackOnce(name, (work) => execFileSync('tar', ['-xf', archive, '-C', work]));
}

/** `unpack` must make a directory of that name inside the one it is given. */
function unpackOnce(name, unpack) {
  // Whoever runs a few tests often can keep the corpus unpacked in a directory.
  const kept = process.env.UNPACKED_CORPUS;
  if (kept) return name === 'lab' ? kept : join(kept, name);
  const unpacked = join(process.env.TEST_SCRATCH, name);
  if (!existsSync(unpacked)) {
    const work = mkdtempSync(`${unpacked}-`);
    unpack(work);
    try {
      renameSync(join(work, name), unpacked);
    } catch (error) {
      // Another test file was quicker.
      if (!existsSync(unpacked)) throw error;
    }
  }
  return unpacked;
}

/** A whole profiled kernel and a night of tests on it, unpacked once for all test files. */
export function needLab(context) {
  const unpack = needShared(context, 'corpus/unpack-lab');
  needTools(context, 'tar', 'xz', 'gzip', 'python3');
  const unpacked = unpackOnce('lab', (work) => execFileSync(unpack, [join(work, 'lab')]));
  return { kernel: join(unpacked, 'lab-gcc12'), night: join(unpacked, 'lab-night') };
}

export const treesOf = (corpus) => ['-k', join(corpus, 'source'), '-O', join(corpus, 'build')];
export const SAME_COVERAGE = join(SHARED, 'tools/same-coverage');
