import * as fs from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { asWriteError, CovError } from '../errors.js';
import { listFiles } from '../input/walk.js';
import { yieldToEvents } from '../pace.js';
import { claimTemporary, isTemporaryName, releaseTemporary, removeAbandonedTemporaries } from './temporary.js';

/** Lists the files that we wrote, which are the only ones we may remove. */
const MANIFEST = '.kernel-cov-files.json';
const MANIFEST_VERSION = 1;

/**
 * Lets `fill` write into a staging directory, and moves the files to `directory` once all are there.
 * With `replace`, the files of an earlier call give way; other files always stay.
 */
export async function writeDirectory<T>(
  directory: string,
  replace: boolean,
  fill: (staging: string) => Promise<T>,
): Promise<T> {
  const target = resolve(directory);
  let staging: string | undefined;
  try {
    const exists = checkTarget(directory, replace);
    const parent = exists ? target : nearestExisting(target);
    removeAbandonedTemporaries(parent);
    staging = claimTemporary(parent);
    fs.mkdirSync(staging);
    const result = await fill(staging);
    await yieldToEvents();
    const files = listFiles(staging);
    writeManifest(staging, files);
    if (exists) {
      moveInto(target, staging, files);
    } else {
      fs.mkdirSync(dirname(target), { recursive: true });
      fs.renameSync(staging, target);
    }
    return result;
  } catch (error) {
    throw asWriteError(directory, error);
  } finally {
    if (staging) releaseTemporary(staging);
  }
}

function nearestExisting(path: string): string {
  return fs.existsSync(path) ? path : nearestExisting(dirname(path));
}

/** Returns whether the directory exists. */
function checkTarget(directory: string, replace: boolean): boolean {
  const status = fs.statSync(directory, { throwIfNoEntry: false });
  if (!status) return false;
  if (!status.isDirectory()) throw new CovError(`${directory} is not a directory`, 'Name a directory as the output.');
  if (!replace && !fs.readdirSync(directory).every(isTemporaryName)) {
    throw new CovError(`${directory} is not empty`, 'Pass -f to replace an earlier report, or name a new directory.');
  }
  return true;
}

function moveInto(target: string, staging: string, files: string[]): void {
  // The walk follows no links, so a manifest cannot name anything outside the directory.
  const present = new Set(listFiles(target, isTemporaryName));
  const ours = new Set(readManifest(target).filter((name) => present.has(name)));
  const foreign = new Set([...present].filter((name) => !ours.has(name)));
  for (const name of files) {
    for (let path = name; path !== '.'; path = dirname(path)) {
      if (!foreign.has(path)) continue;
      throw new CovError(
        `${join(target, path)} is in the way, and kernel-cov did not write it`,
        'Move it, or name another output directory.',
      );
    }
  }
  // If we are killed from here on, the next run must know both the old files and the new as ours.
  const both = claimTemporary(target);
  fs.writeFileSync(both, manifestText([...new Set([...ours, ...files])]));
  fs.renameSync(both, join(target, MANIFEST));
  releaseTemporary(both);

  const replaced = new Set(files);
  for (const name of ours) if (!replaced.has(name)) removeWithEmptyParents(target, name);
  for (const name of [...files, MANIFEST]) {
    fs.mkdirSync(dirname(join(target, name)), { recursive: true });
    fs.renameSync(join(staging, name), join(target, name));
  }
}

function removeWithEmptyParents(root: string, name: string): void {
  fs.unlinkSync(join(root, name));
  for (let parent = dirname(name); parent !== '.'; parent = dirname(parent)) {
    if (fs.readdirSync(join(root, parent)).length > 0) return;
    fs.rmdirSync(join(root, parent));
  }
}

const manifestText = (files: string[]): string => JSON.stringify({ formatVersion: MANIFEST_VERSION, files });

function writeManifest(directory: string, files: string[]): void {
  fs.writeFileSync(join(directory, MANIFEST), manifestText(files));
}

/** The files that we wrote into `directory`. None if the list is missing or not understood. */
export function readManifest(directory: string): string[] {
  try {
    const { formatVersion, files } = JSON.parse(fs.readFileSync(join(directory, MANIFEST), 'utf8'));
    return formatVersion === MANIFEST_VERSION ? files.filter((name: unknown) => typeof name === 'string') : [];
  } catch {
    return [];
  }
}
