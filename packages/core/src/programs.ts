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
