import { closeSync, openSync, readSync } from 'node:fs';
import { isFile } from '@kernel-cov/core';

export function readRange(file: string, start: number, end: number): Buffer {
  const bytes = Buffer.allocUnsafe(Math.max(end - start, 0));
  if (bytes.length === 0) return bytes;
  const fd = openSync(file, 'r');
  try {
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start));
  } finally {
    closeSync(fd);
  }
}

const CHUNK_BYTES = 64 * 1024;

/** A file in pieces. A missing file is an empty one. */
export function* chunksOf(file: string): Iterable<Buffer> {
  if (!isFile(file)) return;
  const fd = openSync(file, 'r');
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const size = readSync(fd, chunk);
      if (size === 0) return;
      yield chunk.subarray(0, size);
    }
  } finally {
    closeSync(fd);
  }
}
