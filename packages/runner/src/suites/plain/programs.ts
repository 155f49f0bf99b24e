import { posix } from 'node:path';
import { splitLines } from '@kernel-cov/core';
import { TEST_EXIT } from '../../results/protocol.js';
import type { Result } from '../../results/protocol.js';
import type { Tap } from '../../results/tap.js';
import { readTargetText } from '../../targets/run-program.js';
import type { Target } from '../../targets/target.js';

export const KSELFTEST_SKIP = 4;

/** The programs of a root that has no list of IGT's, relative to it. */
export async function listPlainPrograms(target: Target, root: string): Promise<string[]> {
  // What `make install` of the kernel's selftests writes, as collection:test.
  const list = await readTargetText(target, posix.join(root, 'kselftest-list.txt'));
  if (list !== undefined)
    return splitLines(list)
      .map((line) => line.trim().replace(':', '/'))
      .filter(Boolean);
  return (await target.files.executablesIn(root)).filter((name) => !/\.so(\.\d+)*$/.test(name));
}

/** A program's result, by its exit status and the TAP that it printed, if any. */
export function resultOfExit(code: number, tap: Tap | undefined, isPlain: boolean): Result {
  if (code === TEST_EXIT.pass) return tap?.verdict ?? 'pass';
  const isSkip =
    code === TEST_EXIT.skip ||
    code === TEST_EXIT.invalid ||
    (code === KSELFTEST_SKIP && (isPlain || tap !== undefined));
  return isSkip ? 'skip' : 'fail';
}
