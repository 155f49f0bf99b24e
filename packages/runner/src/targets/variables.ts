import { CovError } from '@kernel-cov/core';
import { runProgram } from './run-program.js';
import type { Program, Target } from './target.js';

/** The values that a program with this environment would see on the target. Empty for a variable that is not set. */
export async function readTargetVariables<Name extends string>(
  target: Target,
  names: readonly Name[],
  environment: Program['environment'],
): Promise<Record<Name, string>> {
  const script = 'for cov_name; do eval "cov_value=\\$$cov_name"; printf "%s\\000" "$cov_value"; done';
  const { status, stdout } = await runProgram(target, {
    path: '/bin/sh',
    args: ['-c', script, 'sh', ...names],
    environment,
  });
  if (status !== 0) throw new CovError('cannot run /bin/sh where the tests are', 'Check it, and the variables of -e.');
  const values = stdout.toString().split('\0');
  return Object.fromEntries(names.map((name, index) => [name, values[index]])) as Record<Name, string>;
}
