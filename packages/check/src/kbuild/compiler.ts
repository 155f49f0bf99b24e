import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { CovError, readOrEmpty } from '@kernel-cov/core';
import type { CheckOptions } from '../options.js';
import { commandOf } from './tools.js';

const FIRST_GCC_WITH_CONDITIONS = 14;
const GCOV_SOURCE = 'kernel/gcov/gcc_4_7.c';

/** As gcc's gcov-counter.def lists them: 14 added conditions, and 15 prime paths. */
const counterKindsOf = (gcc: number): number => (gcc === 14 ? 9 : 10);

/** The numbers that are defined after the compiler has preprocessed a text. */
function macrosOf([program, ...args]: string[], text: string): Map<string, number> {
  const { stdout } = spawnSync(program, [...args, '-E', '-dM', '-x', 'c', '-'], { input: text, encoding: 'utf8' });
  const definitions = [...(stdout ?? '').matchAll(/^#define (\w+) (\d+)$/gm)];
  return new Map(definitions.map(([, name, value]) => [name, Number(value)]));
}

/** Refuses, before the build, a compiler that cannot measure what was asked, or whose counters this tree would garble. */
export function checkCompiler(tree: string, { makeArgs, conditions }: CheckOptions): void {
  const command = commandOf(makeArgs, 'CC');
  const name = command.join(' ');
  // The number of kinds depends on the compiler's version, and on none of the kernel's headers.
  const macros = macrosOf(command, readOrEmpty(join(tree, GCOV_SOURCE)).replace(/^#\s*include.*/gm, ''));
  const gcc = macros.has('__clang__') ? undefined : macros.get('__GNUC__');

  if (gcc === undefined || gcc < FIRST_GCC_WITH_CONDITIONS) {
    if (!conditions) return;
    const otherKind = macros.has('__clang__') ? 'clang' : 'no gcc that runs here';
    throw new CovError(
      `--conditions needs gcc ${FIRST_GCC_WITH_CONDITIONS} or later, and "${name}" is ${gcc ? `gcc ${gcc}` : otherKind}`,
      'Name another after --, as in CC=gcc-14, or leave out --conditions.',
    );
  }
  const [known, needed] = [macros.get('GCOV_COUNTERS'), counterKindsOf(gcc)];
  // With too few, the kernel writes empty counter files, and with conditions it crashes.
  if (known !== undefined && known < needed)
    throw new CovError(
      `${GCOV_SOURCE} knows ${known} kinds of counter, and gcc ${gcc} has ${needed}, so this kernel cannot write its coverage`,
      `Set GCOV_COUNTERS there to ${needed} for this gcc, as later kernels do, or use an older gcc.`,
    );
}
