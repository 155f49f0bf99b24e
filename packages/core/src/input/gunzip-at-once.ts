import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { promisify } from 'node:util';

const MOST_UNPACKED_BYTES = 64 * 1024 * 1024;
/** gzip ends with the size of what it holds. */
const SIZE_BYTES = 4;

/**
 * Unpacks a small gzip file in one step. A worker thread does that itself, since all of them would share Node's four
 * helper threads. Undefined for any other file, and for one that is not plainly whole: the stream then says what is wrong.
 */
export async function gunzipAtOnce(file: string): Promise<Buffer | undefined> {
  try {
    const packed = readIfSmallGzip(file);
    if (!packed) return undefined;
    const size = packed.readUInt32LE(packed.length - SIZE_BYTES);
    if (size === 0 || size > MOST_UNPACKED_BYTES) return undefined;
    const [zlib, { isMainThread }] = await Promise.all([import('node:zlib'), import('node:worker_threads')]);
    const gunzip = isMainThread ? promisify(zlib.gunzip) : zlib.gunzipSync;
    // With a byte to spare, zlib needs no second buffer to find the end.
    const options = { chunkSize: Math.max(size + 1, 1024), maxOutputLength: size, info: true };
    const { buffer, engine } = (await gunzip(packed, options)) as unknown as {
      buffer: Buffer;
      engine: { bytesWritten: number };
    };
    return engine.bytesWritten === packed.length ? buffer : undefined;
  } catch {
    return undefined;
  }
}

function readIfSmallGzip(file: string): Buffer | undefined {
  // Opening a named pipe, only to close it again, would end its writer.
  const status = statSync(file);
  if (!status.isFile() || status.size > MOST_UNPACKED_BYTES / 4) return undefined;
  const fd = openSync(file, 'r');
  try {
    const magic = Buffer.alloc(2);
    readSync(fd, magic, 0, magic.length, 0);
    return magic[0] === 0x1f && magic[1] === 0x8b ? readFileSync(fd) : undefined;
  } finally {
    closeSync(fd);
  }
}
