import { readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { isRunning } from '../processes.js';

const TEMPORARY_NAME = /^\.cov-tmp\.(\d+)\.\w+\.(.*)$/;
const inUse = new Set<string>();

/** Picks a name in `directory` for work in progress. It is removed if the command is interrupted. */
export function claimTemporary(directory: string): string {
  const unique = Math.random().toString(36).slice(2);
  return claimPath(join(directory, `.cov-tmp.${process.pid}.${unique}.${hostname()}`));
}

/** Has `path` removed if the command is interrupted before it is released. */
export function claimPath(path: string): string {
  inUse.add(path);
  return path;
}

/** Removes the path, unless it has been renamed to its final name. */
export function releaseTemporary(path: string): void {
  inUse.delete(path);
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 2 });
  } catch {
    // The failure that led here says more than this one would.
  }
}

export function releaseAllTemporaries(): void {
  for (const path of inUse) releaseTemporary(path);
}

export function isTemporaryName(name: string): boolean {
  return TEMPORARY_NAME.test(name);
}

/** Removes what killed commands of this machine left in `directory`. */
export function removeAbandonedTemporaries(directory: string): void {
  for (const name of readdirSync(directory)) {
    const [, pid, host] = TEMPORARY_NAME.exec(name) ?? [];
    if (host === hostname() && !isRunning(Number(pid))) releaseTemporary(join(directory, name));
  }
}
