import { readFileSync } from 'node:fs';
import { errorCode } from './errors.js';

/** Signals a process that leads a group of its own, and all in that group. They may be gone already. */
export function killGroup(pid: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (pid) process.kill(-pid, signal);
  } catch {
    // ESRCH: nothing is left.
  }
}

/** A small file that may be gone at any moment, as those in /proc and /sys can. Empty if it is. */
export function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

export const bootId = (): string => readOrEmpty('/proc/sys/kernel/random/boot_id').trim();

/** The fields of /proc/PID/stat after the program's name, from the state on. */
function statusOf(pid: number): string[] {
  return readOrEmpty(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');
}

/** A killed process stays in the table until its parent collects it, and does not count. */
export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return false;
  }
  return statusOf(pid)[0] !== 'Z';
}

/** A process, told apart from any later one that gets its id. */
export interface ProcessIdentity {
  pid: number;
  started: string;
}

/** Empty for a process that is gone, or only waits to be collected. */
function startTimeOf(pid: number): string {
  const fields = statusOf(pid);
  return fields[0] === 'Z' ? '' : (fields[19] ?? '');
}

export const identify = (pid: number): ProcessIdentity => ({ pid, started: startTimeOf(pid) });
export const isAlive = ({ pid, started }: ProcessIdentity): boolean => started !== '' && startTimeOf(pid) === started;
