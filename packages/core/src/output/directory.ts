import * as fs from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { asWriteError, CovError } from '../errors.js';
import { isDirectory, listFiles } from '../input/walk.js';
import { yieldToEvents } from '../pace.js';
import { isLockName, withLock } from './lock.js';
import { writeManifest } from './manifest.js';
import { destinationOf, makeDirectories, nearestExisting } from './places.js';
import { finishInterruptedSwap, swapIn } from './swap.js';
import { claimTemporary, isTemporaryName, releaseTemporary, removeAbandonedTemporaries } from './temporary.js';

/**
 * Lets `fill` write into a staging directory, and moves the files to `directory` once all are there.
 * With `replace`, the files of an earlier call give way; other files always stay.
 */
export async function writeDirectory<T>(
  directory: string,
  replace: boolean,
  fill: (staging: string) => Promise<T>,
): Promise<T> {
  let staging: string | undefined;
  try {
    const target = destinationOf(resolve(directory));
    staging = await withTarget(target, () => {
      // Inside the directory, the new files get its file system, group and default permissions.
      const exists = checkTarget(target, directory, replace);
      const parent = exists ? target : nearestExisting(target);
      const path = claimTemporary(parent);
      fs.mkdirSync(path);
      return path;
    });
    const filled = staging;
    const result = await fill(filled);
    await yieldToEvents();
    writeManifest(filled, listFiles(filled));
    makeDirectories(dirname(target));
    await withTarget(target, () => {
      // Another run may have written there in the meantime.
      const exists = checkTarget(target, directory, replace);
      if (exists) swapIn(target, filled);
      else fs.renameSync(filled, target);
    });
    return result;
  } catch (error) {
    throw asWriteError(directory, error);
  } finally {
    if (staging) releaseTemporary(staging);
  }
}

/** Runs a short piece of work while no other run changes `target`, and after clearing up behind killed ones. */
async function withTarget<T>(target: string, work: () => T): Promise<T> {
  if (!isDirectory(dirname(target))) return work();
  return withLock(lockPlaceOf(target), { subject: basename(target) }, async () => {
    finishInterruptedSwap(target);
    for (const place of [dirname(target), target]) removeAbandonedTemporaries(place);
    return work();
  });
}

/**
 * A swap renames the directory, so its lock is kept in its parent. If it cannot be renamed, it holds the lock
 * itself.
 */
function lockPlaceOf(target: string): string {
  const parent = dirname(target);
  const status = fs.statSync(target, { throwIfNoEntry: false });
  if (!status?.isDirectory()) return parent;
  const isMountPoint = status.dev !== fs.statSync(parent).dev;
  return isMountPoint || !mayChange(parent) ? target : parent;
}

function mayChange(directory: string): boolean {
  try {
    fs.accessSync(directory, fs.constants.R_OK | fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/** Returns whether the directory exists. */
function checkTarget(target: string, shownAs: string, replace: boolean): boolean {
  const status = fs.statSync(target, { throwIfNoEntry: false });
  if (!status) return false;
  if (!status.isDirectory()) throw new CovError(`${shownAs} is not a directory`, 'Name a directory as the output.');
  if (!replace && !fs.readdirSync(target).every((name) => isTemporaryName(name) || isLockName(name))) {
    throw new CovError(`${shownAs} is not empty`, 'Pass -f to replace an earlier report, or name a new directory.');
  }
  return true;
}
