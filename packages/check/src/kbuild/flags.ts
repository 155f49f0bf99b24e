import { spawnSync } from 'node:child_process';
import type { CheckOptions } from '../options.js';
import { conditionFlags } from './conditions.js';
import { givenVariable } from './make.js';
import { commandOf } from './tools.js';

/**
 * gcc runs these passes before it adds its counters. They fold a statement such as `return -EINVAL;` into a jump that has no
 * line, so that a check which never fired looks fully tested. Later passes do the same work after the counters are in.
 */
const FOLDING_PASSES = ['ccp1', 'forwprop1', 'fre1', 'evrp', 'sccopy1'];

/** gcc refuses the name of a pass that it lacks. clang has none of them, and hides next to nothing. */
function lineFlags({ makeArgs, earlyFolding }: CheckOptions): string[] {
  if (earlyFolding) return [];
  const [program, ...args] = commandOf(makeArgs, 'CC');
  const isAccepted = (flag: string): boolean =>
    spawnSync(program, [...args, flag, '-fsyntax-only', '-x', 'c', '/dev/null'], { stdio: 'ignore' }).status === 0;
  return FOLDING_PASSES.map((pass) => `-fdisable-tree-${pass}`).filter(isAccepted);
}

/**
 * The words for make that give our flags to the profiled objects, and to no others. kbuild expands these two variables
 * for each object, beside `_c_flags`, which says whether it is profiled. Setting CFLAGS_GCOV instead would lose what the
 * top Makefile puts there.
 */
export function flagArguments(options: CheckOptions): string[] {
  const forLines = lineFlags(options);
  return Object.entries({ CFLAGS_KERNEL: false, CFLAGS_MODULE: true }).map(([name, isModule]) => {
    const flags = [...conditionFlags(options, isModule), ...forLines].join(' ');
    return `${name}=${givenVariable(options.makeArgs, name) ?? ''} $(if $(filter -fprofile-arcs,$(_c_flags)),${flags})`;
  });
}
