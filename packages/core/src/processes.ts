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

const ZOMBIE = 'Z';

/** Fields 3 and 22 of /proc/PID/stat (see proc(5)). They are empty if the process is gone. */
function statusOf(pid: number): { state: string; startTime: string } {
  // Field 2 is the program's name in parentheses, and may itself hold spaces and parentheses.
  const afterName = readOrEmpty(`/proc/${pid}/stat`).replace(/^.*\) /s, '');
  const fields = afterName.split(' ');
  return { state: fields[0], startTime: fields[19] ?? '' };
}

/** A killed process stays in the table until its parent collects it, and does not count. */
export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return false;
  }
  return statusOf(pid).state !== ZOMBIE;
}

/** A process, told apart from any later one that gets its id. */
export interface ProcessIdentity {
  pid: number;
  started: string;
}

/** Empty for a process that is gone, or only waits to be collected. */
function startTimeOf(pid: number): string {
  const { state, startTime } = statusOf(pid);
  return state === ZOMBIE ? '' : startTime;
}

export const identify = (pid: number): ProcessIdentity => ({ pid, started: startTimeOf(pid) });
export const isAlive = ({ pid, started }: ProcessIdentity): boolean => started !== '' && startTimeOf(pid) === started;
