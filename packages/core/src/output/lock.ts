import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { bootId, isRunning } from '../processes.js';
import { claimPath, releaseTemporary } from './temporary.js';

/** A lock file's name has a digest of the subject, if any, then a process id, a random part and the process space. */
const LOCK_NAME = /^\.cov-lock(?:-\w+)?\.(\d+)\.(\w+)\.(.+)$/;
const HEARTBEAT_MS = 5000;
/** A holder whose process we cannot see counts as dead after this long without a heartbeat. */
const SILENCE_MS = 120_000;

export const isLockName = (name: string): boolean => LOCK_NAME.test(name);

/** Names this boot and this container, outside which a process id means nothing. */
function processSpace(): string {
  const boot = bootId();
  const namespace = '/proc/self/ns/pid';
  // The namespace alone would not do: the first one has the same name on every machine.
  const space = boot && fs.existsSync(namespace) ? boot + fs.readlinkSync(namespace) : hostname();
  return space.replace(/\W/g, '');
}

function isAbandoned(path: string, name: string): boolean {
  const [, pid, , space] = LOCK_NAME.exec(name)!;
  const silence = Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
  if (space !== processSpace()) return silence > SILENCE_MS;
  // A running process may be another one that has since got the same id. Then the heartbeat has stopped.
  return !isRunning(Number(pid)) || silence > 10 * SILENCE_MS;
}

export interface LockOptions {
  /** What is locked, where it is not the directory that holds the lock files. */
  subject?: string;
  /** Called once, if the wait is long. */
  onWait?: () => void;
  /** Ends the wait. */
  signal?: AbortSignal;
}

/**
 * Runs `work` while no one else has the lock. Each process writes a lock file of its own, and then looks for those of
 * others. Of two that try at once, at least one sees the other's file, removes its own and tries again later.
 * Since no two processes share a file, removing that of a dead process can never release the lock of a live one.
 */
export async function withLock<T>(
  directory: string,
  { subject, onWait, signal }: LockOptions,
  work: () => Promise<T>,
): Promise<T> {
  const digest = subject && createHash('sha256').update(subject).digest('hex').slice(0, 16);
  const prefix = digest ? `.cov-lock-${digest}.` : '.cov-lock.';
  const own = `${prefix}${process.pid}.${Math.random().toString(36).slice(2)}.${processSpace()}`;
  const lockFile = claimPath(join(directory, own));
  const heartbeat = setInterval(() => fs.utimes(lockFile, new Date(), new Date(), () => {}), HEARTBEAT_MS).unref();
  try {
    for (let attempt = 0; ; attempt++) {
      fs.writeFileSync(lockFile, '');
      const others = fs
        .readdirSync(directory)
        .filter((name) => isLockName(name) && name.startsWith(prefix) && name !== own);
      const dead = others.filter((name) => isAbandoned(join(directory, name), name));
      for (const name of dead) fs.rmSync(join(directory, name), { force: true });
      if (dead.length === others.length) return await work();
      fs.rmSync(lockFile, { force: true });
      signal?.throwIfAborted();
      if (attempt === 10) onWait?.();
      await setTimeout(50 + Math.random() * 300);
    }
  } finally {
    clearInterval(heartbeat);
    releaseTemporary(lockFile);
  }
}
