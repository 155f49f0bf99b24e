import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT, runOnce } from './harness.js';

export const SHARED = join(ROOT, '../shared');
export const ONE_TEST = 'kms_atomic_test_only';

/** Unpacks the real kernel captures into the current directory. */
export function unpackCorpus() {
  execFileSync('tar', ['-xf', join(SHARED, 'corpus/drm-gcc12.tar.xz')]);
  const at = (path) => resolve('drm-gcc12', path);
  const listed = (path) => readdirSync(at(path)).map((name) => join(at(path), name));
  mkdirSync('debugfs');
  execFileSync('tar', ['-xf', at(`results/code_cov/${ONE_TEST}.tar.gz`), '-C', 'debugfs']);
  return {
    at,
    trees: ['-k', at('source'), '-O', at('build')],
    archives: listed('results/code_cov'),
    expected: listed('expected'),
    gcov: resolve('debugfs/sys/kernel/debug/gcov'),
  };
}

export function checkSameCoverage(expected, actual) {
  runOnce([join(SHARED, 'tools/same-coverage'), ...expected, '--', actual]);
}
