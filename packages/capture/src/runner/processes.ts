import { readFileSync } from 'node:fs';

/** Signals a process that leads a group of its own, and all in that group. They may be gone already. */
export function killGroup(pid: number | undefined, signal: NodeJS.Signals): void {
  try {
    if (pid) process.kill(-pid, signal);
  } catch {
    // ESRCH: nothing is left.
  }
}

export function readProc(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** A process, told apart from any later one that gets its id. */
export interface ProcessIdentity {
  pid: number;
  started: string;
}

/** Empty for a process that is gone, or only waits to be collected. */
function startTimeOf(pid: number): string {
  const fields = readProc(`/proc/${pid}/stat`)
    .replace(/^.*\) /s, '')
    .split(' ');
  return fields[0] === 'Z' ? '' : (fields[19] ?? '');
}

export const identify = (pid: number): ProcessIdentity => ({ pid, started: startTimeOf(pid) });
export const isAlive = ({ pid, started }: ProcessIdentity): boolean => started !== '' && startTimeOf(pid) === started;
