// The cache only ever saves time. So whatever goes wrong here is taken as a miss, and is not reported.
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { claimTemporary, isFile, releaseTemporary } from '@kernel-cov/core';

const MOST_ENTRIES = 8;
const MOST_BYTES = 512 * 1024 * 1024;
const ENTRY_NAME = /^build-[0-9a-f]+\.gz$/;
const OTHERS_MAY_WRITE = 0o022;

/** Undefined if the user has turned the cache off. */
export function cacheDirectory(): string | undefined {
  const { COV_CACHE_DIR: named, XDG_CACHE_HOME: base } = process.env;
  if (named !== undefined) return named === '' ? undefined : named;
  return attempt(() => join(base && isAbsolute(base) ? base : join(homedir(), '.cache'), 'kernel-cov'));
}

/** Different keys may share a file, so an entry must hold its key too. */
function fileOf(directory: string, key: string): string {
  let hash = 0x811c9dc5;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x01000193);
  return join(directory, `build-${(hash >>> 0).toString(16)}.gz`);
}

/** Captures run as root, and must not believe a file that another user could have written. */
function isOurOwn(path: string): boolean {
  const { uid, mode } = fs.statSync(path);
  return uid === process.getuid?.() && (mode & OTHERS_MAY_WRITE) === 0;
}

export function readEntry(directory: string, key: string): Buffer | undefined {
  const file = fileOf(directory, key);
  return attempt(() => {
    // Opening a pipe would wait for ever.
    if (!isFile(file) || !isOurOwn(file) || fs.statSync(file).size > MOST_BYTES) return undefined;
    const packed = fs.readFileSync(file);
    // Entries are stored without compression. gzip is there for its checksum, as a test machine may crash at any time.
    const content = gunzipSync(packed, { chunkSize: packed.length + 64, maxOutputLength: packed.length });
    attempt(() => fs.utimesSync(file, new Date(), new Date()));
    return content;
  });
}

/** An entry gets its name only when it is whole, so any number of captures may write at once. */
export function writeEntry(directory: string, key: string, content: () => Buffer): void {
  attempt(() => {
    // Under sudo the home may be another user's, who could not remove what root leaves there.
    if (!isInOwnDirectory(directory)) return;
    fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
    const temporary = claimTemporary(directory);
    try {
      // The file is opened first, so that a directory that cannot be written costs next to nothing.
      fs.writeFileSync(temporary, '', { mode: 0o600 });
      const bytes = content();
      if (bytes.length > MOST_BYTES / 2) return;
      fs.writeFileSync(temporary, gzipSync(bytes, { level: 0, chunkSize: bytes.length + 65_536 }));
      fs.renameSync(temporary, fileOf(directory, key));
    } finally {
      releaseTemporary(temporary);
    }
    removeLeastUsed(directory);
  });
}

function isInOwnDirectory(path: string): boolean {
  const status = fs.statSync(path, { throwIfNoEntry: false });
  return status ? status.uid === process.getuid?.() : isInOwnDirectory(join(path, '..'));
}

function removeLeastUsed(directory: string): void {
  const files = fs
    .readdirSync(directory)
    .filter((name) => ENTRY_NAME.test(name))
    .map((name) => join(directory, name));
  const entries = files.flatMap((file) => attempt(() => ({ file, status: fs.statSync(file) })) ?? []);
  entries.sort((a, b) => b.status.mtimeMs - a.status.mtimeMs);
  let bytes = 0;
  for (const [index, { file, status }] of entries.entries()) {
    bytes += status.size;
    if (index >= MOST_ENTRIES || bytes > MOST_BYTES) fs.rmSync(file, { force: true });
  }
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
