import * as fs from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { errorCode } from '../errors.js';
import { isDirectory } from '../input/walk.js';

/** Makes a directory and its parents. Node's recursive mkdir reports a read-only or full disk as a missing file. */
export function makeDirectories(path: string): void {
  if (isDirectory(path)) return;
  if (!fs.existsSync(dirname(path))) makeDirectories(dirname(path));
  try {
    fs.mkdirSync(path);
  } catch (error) {
    // Another process may have been quicker.
    if (!isDirectory(path)) throw error;
  }
}

export function nearestExisting(path: string): string {
  return fs.existsSync(path) ? path : nearestExisting(dirname(path));
}

/** Where a path leads through all its links, even if nothing is there yet. */
export function destinationOf(path: string): string {
  try {
    return fs.realpathSync.native(path);
  } catch (error) {
    if (errorCode(error) !== 'ENOENT' || dirname(path) === path) throw error;
  }
  const place = join(destinationOf(dirname(path)), basename(path));
  const isLink = fs.lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? destinationOf(resolve(dirname(place), fs.readlinkSync(place))) : place;
}
