import { accessSync, constants } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { isFile } from './input/walk.js';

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

/** Runs another program, without a shell. It is killed if this process exits first. */
export async function runTool(program: string, args: string[], cwd?: string): Promise<ToolResult> {
  const { execa } = await import('execa');
  const result = await execa(program, args, { cwd, reject: false, stdin: 'ignore', maxBuffer: 256 * 1024 * 1024 });
  return {
    ok: !result.failed,
    stdout: result.stdout ?? '',
    complaint: complaintIn(result.stderr ?? '') || `exit status ${result.exitCode ?? result.signal}`,
  };
}

function complaintIn(stderr: string): string {
  // Debian's lcov 1.16 prints these Perl warnings on every run.
  const isNoise = (line: string): boolean => line.trim() === '' || /^Subroutine .* redefined/.test(line);
  const lines = stderr.split('\n').filter((line) => !isNoise(line));
  const errors = lines.filter((line) => /error|fatal|version/i.test(line));
  const chosen = errors.length > 0 ? errors.slice(0, 2) : lines.slice(-2);
  return chosen.join('; ').trim().replace(/[.!]$/, '');
}
