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

const chunk = Buffer.allocUnsafe(64 * 1024);

/** A file in pieces, each valid until the next. A missing file is an empty one. */
export function* chunksOf(file: string): Iterable<Buffer> {
  if (!isFile(file)) return;
  const fd = openSync(file, 'r');
  try {
    for (let size = readSync(fd, chunk); size > 0; size = readSync(fd, chunk)) yield chunk.subarray(0, size);
  } finally {
    closeSync(fd);
  }
}
