import { CovError, findProgram, runTool } from '@kernel-cov/core';

export interface LcovTool {
  path: string;
  /** major * 100 + minor */
  version: number;
}

/** lcov 1.x and 2.x take different flags, and each refuses the other's. */
export async function findLcovTool(name: 'lcov' | 'genhtml', otherwise: string): Promise<LcovTool> {
  const path = findProgram(name);
  if (!path) throw new CovError(`${name} is not in PATH`, `Install lcov 1.16 or 2.x, or ${otherwise}.`);
  const { stdout, complaint } = await runTool(path, ['--version']);
  const [, major, minor] = /version v?(\d+)\.(\d+)/.exec(stdout) ?? [];
  if (!major)
    throw new CovError(`${path} does not tell its version: ${complaint}`, `Install lcov again, or ${otherwise}.`);
  return { path, version: Number(major) * 100 + Number(minor) };
}

/** Naming a class of error twice makes lcov 2.x ignore it in silence. */
export function ignoringErrors(classes: string[]): string[] {
  return ['--ignore-errors', classes.flatMap((name) => [name, name]).join(',')];
}
