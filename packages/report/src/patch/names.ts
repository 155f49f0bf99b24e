import { basename, join, normalize } from 'node:path';
import type { Coverage } from '@kernel-cov/capture';
import { addToGroup, isDirectory, isFile } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';

/** A diff's path that starts with one of these is relative to the kernel tree, and has no leading directory to strip. */
const KERNEL_DIRECTORIES = new Set(
  `Documentation arch block certs crypto drivers fs include init io_uring ipc kernel lib mm net rust samples scripts
  security sound tools usr virt`.split(/\s+/),
);

const indexes = new WeakMap<Coverage, Map<string, string[]>>();

/** The names of the measured files whose path ends in `tail`. */
function namesEndingIn(coverage: Coverage, tail: string): readonly string[] {
  let index = indexes.get(coverage);
  if (!index) {
    index = new Map();
    for (const { name, path } of coverage.files) {
      for (const each of tailsOf(path)) addToGroup(index, each, name);
    }
    indexes.set(coverage, index);
  }
  return index.get(tail) ?? [];
}

/** `b/c` and `c`, for `a/b/c`. */
function tailsOf(path: string): string[] {
  const parts = path.split('/');
  return parts.slice(1).map((_, index) => parts.slice(index + 1).join('/'));
}

/**
 * The files of the kernel tree that a path in a diff may stand for. The path may have leading directories of its own, as
 * from `diff -r`, or lack some, as from `git diff --relative`. One that matches nothing stands for itself.
 */
export function namesInTree(given: string, coverages: readonly Coverage[], trees: Trees): string[] {
  const path = normalize(given);
  const inCoverage = (name: string): boolean => coverages.some((coverage) => coverage.file(name));
  const inTree = (name: string, isOfKind: (path: string) => boolean): boolean =>
    trees.source !== undefined && !/^(\/|\.\.)/.test(name) && isOfKind(join(trees.source, name));
  const exists = (name: string): boolean => inCoverage(name) || inTree(name, isFile);
  if (exists(path)) return [path];

  const [top] = path.split('/');
  const startsInTree = KERNEL_DIRECTORIES.has(top) || (top !== '' && inTree(top, isDirectory));
  const shorter = startsInTree ? [] : tailsOf(path);
  const tail = shorter.find((each, index) => (each !== basename(each) || index === 0) && exists(each));
  if (tail !== undefined) return [tail];
  const longer = [...new Set(coverages.flatMap((coverage) => namesEndingIn(coverage, path).slice(0, 4)))];
  return longer.length > 0 ? longer : [path];
}

/** The one file that a path in a diff stands for, or the path itself. */
export function nameInTree(given: string, coverages: readonly Coverage[], trees: Trees): string {
  const names = namesInTree(given, coverages, trees);
  return names.length === 1 ? names[0] : normalize(given);
}
