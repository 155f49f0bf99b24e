import { CovError, findProgram, UsageError } from '@kernel-cov/core';
import type { CheckOptions } from '../options.js';
import { givenVariable, makeVariable } from './make.js';

/** The directories of arch/ that are not named as `ARCH` is, as the top Makefile's SRCARCH has them. */
const SOURCE_ARCHITECTURES: Record<string, string> = {
  x64: 'x86',
  x86_64: 'x86',
  i386: 'x86',
  sparc32: 'sparc',
  sparc64: 'sparc',
  parisc64: 'parisc',
  ppc64: 'powerpc',
  riscv64: 'riscv',
  s390x: 's390',
  loong64: 'loongarch',
};

/** The directory in arch/ that the kernel is built for. Refuses one that cannot be booted here. */
export function architectureOf({ makeArgs, buildOnly }: CheckOptions): string {
  const given = makeVariable(makeArgs, 'ARCH') || process.arch;
  const architecture = SOURCE_ARCHITECTURES[given] ?? given;
  if (!buildOnly && (architecture !== 'x86' || given === 'i386'))
    throw new UsageError(`a kernel for ${given} cannot be booted here: only one for x86-64 can`, 'Add --build-only.');
  return architecture;
}

/** The words of the command that kbuild will run as its compiler or its linker. */
export function commandOf(makeArgs: readonly string[], tool: 'CC' | 'LD'): string[] {
  const llvm = makeVariable(makeArgs, 'LLVM');
  // kbuild takes LLVM=-14 for a suffix, and LLVM=/path/ for a prefix.
  const fromLlvm = (name: string): string =>
    `${llvm!.endsWith('/') ? llvm : ''}${name}${llvm!.startsWith('-') ? llvm : ''}`;
  const prefix = makeVariable(makeArgs, 'CROSS_COMPILE') ?? '';
  const defaults = llvm ? { CC: fromLlvm('clang'), LD: fromLlvm('ld.lld') } : { CC: `${prefix}gcc`, LD: `${prefix}ld` };
  return (givenVariable(makeArgs, tool) ?? defaults[tool]).trim().split(/\s+/);
}

/** Names every missing program at once, before minutes are spent on a build. */
export function checkTools({ makeArgs, buildOnly, collection }: CheckOptions): void {
  const words = [...commandOf(makeArgs, 'CC'), ...commandOf(makeArgs, 'LD')];
  const needed = ['make', ...words.filter((word) => /^[\w/][\w/.+-]*$/.test(word)), 'flex', 'bison', 'bc'];
  if (!buildOnly) needed.push('qemu-system-x86_64', 'depmod');
  if (collection) needed.push('rsync');
  const isInstalled = (name: string): boolean =>
    [name, `/usr/sbin/${name}`, `/sbin/${name}`].slice(0, name === 'depmod' ? 3 : 1).some(findProgram);
  const missing = [...new Set(needed)].filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  throw new CovError(
    `${missing.join(', ')} ${missing.length === 1 ? 'is' : 'are'} not installed`,
    'Install the packages that have them: docs/check.md lists those of Debian.',
  );
}
