import { lstatSync, readdirSync, rmSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { isRunning } from '../processes.js';

/** The name has a process id, a random part, the id's namespace (which may be missing), and the host. */
const TEMPORARY_NAME = /^\.cov-tmp\.(\d+)\.[a-z\d]+(?:_(\d+))?\.(.*)$/i;
/** A temporary whose process we cannot see, on another machine or in another container, is dead at this age. */
const LONGEST_UNSEEN_MS = 24 * 3600 * 1000;
/**
 * The directories already cleared of abandoned temporaries. Listing one before every write would take quadratic
 * time.
 */
const swept = new Set<string>();
const inUse = new Set<string>();

/** A process id means something only within its own namespace, and each container has one. */
function pidNamespace(): string {
  try {
    return String(statSync('/proc/self/ns/pid').ino);
  } catch {
    return '0';
  }
}

/**
 * Picks a name in `directory` for work in progress. It is removed if the command is interrupted, or after a kill by
 * the next command that writes there.
 */
export function claimTemporary(directory: string): string {
  if (!swept.has(resolve(directory))) removeAbandonedTemporaries(directory);
  const unique = Math.random().toString(36).slice(2);
  return claimPath(join(directory, `.cov-tmp.${process.pid}.${unique}_${pidNamespace()}.${hostname()}`));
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

/** Removes what killed commands left in `directory`. */
export function removeAbandonedTemporaries(directory: string): void {
  try {
    const dead = readdirSync(directory).filter((name) => isTemporaryName(name) && isAbandoned(directory, name));
    for (const name of dead) releaseTemporary(join(directory, name));
    swept.add(resolve(directory));
  } catch {
    // A directory that cannot be listed may still take a file, and if not, the write will say why.
  }
}

function isAbandoned(directory: string, name: string): boolean {
  const [, pid, namespace = pidNamespace(), host] = TEMPORARY_NAME.exec(name)!;
  if (host === hostname() && namespace === pidNamespace()) return !isRunning(Number(pid));
  const status = lstatSync(join(directory, name), { throwIfNoEntry: false });
  return status !== undefined && Date.now() - status.mtimeMs > LONGEST_UNSEEN_MS;
}
