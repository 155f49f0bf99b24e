import { posix } from 'node:path';
import { listSome, splitLines } from '@kernel-cov/core';
import { TEST_EXIT } from '../../results/protocol.js';
import type { Result } from '../../results/protocol.js';
import type { Tap } from '../../results/tap.js';
import { readTargetText } from '../../targets/run-program.js';
import type { RootPlace } from '../suite.js';

export const KSELFTEST_SKIP = 4;

/** Decoding puts this character for bytes that are no UTF-8, so the name no longer leads to the file. */
const isGarbled = (name: string): boolean => name.includes('\uFFFD');

/** The programs of a root that has no list of IGT's, relative to it. */
export async function listPlainPrograms({ target, settings, onWarning }: RootPlace): Promise<string[]> {
  const root = settings.test_root;
  // What `make install` of the kernel's selftests writes, as collection:test.
  const list = await readTargetText(target, posix.join(root, 'kselftest-list.txt'));
  if (list !== undefined)
    return splitLines(list)
      .map((line) => line.trim().replace(':', '/'))
      .filter(Boolean);
  const programs = (await target.files.executablesIn(root)).filter((name) => !/\.so(\.\d+)*$/.test(name));
  const garbled = programs.filter(isGarbled);
  if (garbled.length > 0)
    onWarning?.(
      `${root} has programs whose names are not UTF-8, and that cannot be run: ${listSome(garbled)}. Rename them.`,
    );
  return programs.filter((name) => !isGarbled(name));
}

/** A program's result, by its exit status and the TAP that it printed, if any. */
export function resultOfExit(code: number, tap: Tap | undefined, isPlain: boolean): Result {
  if (code === TEST_EXIT.pass) return tap?.verdict ?? 'pass';
  const isSkip =
    code === TEST_EXIT.skip ||
    code === TEST_EXIT.invalid ||
    (code === KSELFTEST_SKIP && (isPlain || tap !== undefined));
  // A program that skips the rest may leave its plan short, so only a failed case counts against it.
  const hasFailedCase = tap?.cases.some(({ result }) => result === 'fail' || result === 'timeout');
  return isSkip && !hasFailedCase ? 'skip' : 'fail';
}
