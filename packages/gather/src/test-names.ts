import { basename } from 'node:path';

/** The form of a name that tracefiles allow after `TN:`. */
export function tracefileTestName(name: string): string {
  return name.replace(/[^A-Za-z0-9]+/g, '_');
}

/** The test that a capture belongs to, judged by its file name. */
export function testNameOfFile(file: string): string {
  return tracefileTestName(basename(file).replace(/(\.(tar|tgz|info|json|lcov))?(\.gz)?$/, ''));
}

/** `base`, or if that is taken, the first of `base_2`, `base_3` and so on that is not. */
export function firstFreeName(base: string, isTaken: (name: string) => boolean): string {
  let name = base;
  for (let copy = 2; isTaken(name); copy++) name = `${base}_${copy}`;
  return name;
}
