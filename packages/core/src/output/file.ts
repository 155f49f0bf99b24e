import { closeSync, fsyncSync, openSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { asWriteError } from '../errors.js';
import { yieldToEvents } from '../pace.js';
import { isClosedPipe, writeToStream } from './closed-pipe.js';
import { claimTemporary, releaseTemporary } from './temporary.js';

/** Output in pieces, so that no step holds all of it. */
export type Chunks = Iterable<Uint8Array | string>;

export interface WriteOptions {
  /** By default, names that end in .gz or .tgz are compressed. */
  gzip?: boolean;
  /** Flush to disk before the file gets its name: for machines that may hang in the next test. */
  durable?: boolean;
}

/** Writes a file that appears whole or not at all. `-` is standard output. */
export async function writeOutput(file: string, chunks: Chunks, options: WriteOptions = {}): Promise<void> {
  const content = (options.gzip ?? /\.t?gz$/.test(file)) ? gzipped(chunks) : chunks;
  try {
    if (file === '-') return await writeEach(content, (chunk) => writeToStream(process.stdout, chunk));
    const existing = statSync(file, { throwIfNoEntry: false });
    // A device or a pipe cannot be replaced by a rename.
    if (existing && !existing.isFile()) return await writeChunks(file, content, false);
    const target = existing ? realpathSync(file) : file;
    const temporary = claimTemporary(dirname(target));
    try {
      await writeChunks(temporary, content, options.durable ?? false);
      await yieldToEvents();
      renameSync(temporary, target);
    } finally {
      releaseTemporary(temporary);
    }
  } catch (error) {
    throw asWriteError(file === '-' ? 'standard output' : file, error);
  }
}

async function writeChunks(file: string, chunks: Chunks | AsyncIterable<Uint8Array>, flush: boolean): Promise<void> {
  const fd = openSync(file, 'w');
  try {
    await writeEach(chunks, (chunk) => writeFileSync(fd, chunk));
    if (flush) fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Chunks are still made after a pipe has closed, since making them may warn or fail. */
async function writeEach(
  chunks: Chunks | AsyncIterable<Uint8Array>,
  write: (chunk: Uint8Array | string) => void | Promise<void>,
): Promise<void> {
  let hasReader = true;
  for await (const chunk of chunks) {
    try {
      if (hasReader) await write(chunk);
    } catch (error) {
      if (!isClosedPipe(error)) throw error;
      hasReader = false;
    }
  }
}

async function* gzipped(chunks: Chunks): AsyncIterable<Uint8Array> {
  const { createGzip } = await import('node:zlib');
  const { Readable, pipeline } = await import('node:stream');
  // Level 3 packs counters and tracefiles nearly as well as the default, in a third of the time.
  const gzip = createGzip({ level: 3, chunkSize: 256 * 1024 });
  // A failure destroys `gzip`, and so reaches whoever iterates over it.
  yield* pipeline(Readable.from(chunks, { highWaterMark: 2 }), gzip, () => {});
}

/** Joins many short strings into chunks that are worth a system call. */
export function* batched(pieces: Iterable<string>): Iterable<string> {
  let batch = '';
  for (const piece of pieces) {
    batch += piece;
    if (batch.length < 65536) continue;
    yield batch;
    batch = '';
  }
  if (batch) yield batch;
}
