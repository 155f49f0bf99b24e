import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { CovError, isFile } from '@kernel-cov/gather';

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return isFile(path);
  } catch {
    return false;
  }
}

/** The absolute path of a program, found as a shell would find it. */
export function findProgram(name: string): string | undefined {
  const directories = name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  return directories.map((directory) => resolve(directory, name)).find(isExecutable);
}

export interface ToolResult {
  ok: boolean;
  stdout: string;
  /** The lines of stderr that best say why it failed, as one line. */
  complaint: string;
}

/** Runs another program, with no shell. It is ended if we are. */
export async function runTool(program: string, args: string[], cwd?: string): Promise<ToolResult> {
  const { execa } = await import('execa');
  const result = await execa(program, args, { cwd, reject: false, stdin: 'ignore', maxBuffer: 256 * 1024 * 1024 });
  const lines = (result.stderr ?? '')
    .split('\n')
    .filter((line) => line.trim() && !/^Subroutine .* redefined/.test(line));
  const errors = lines.filter((line) => /error|fatal|version/i.test(line));
  const complaint = (errors.length ? errors.slice(0, 2) : lines.slice(-2)).join('; ').trim().replace(/[.!]$/, '');
  return {
    ok: !result.failed,
    stdout: result.stdout ?? '',
    complaint: complaint || `exit status ${result.exitCode ?? result.signal}`,
  };
}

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
