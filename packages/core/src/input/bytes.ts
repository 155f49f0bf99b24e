import { closeSync, fstatSync, openSync, read, readFileSync, readSync } from 'node:fs';
import { asReadError, errorCode, InputError } from '../errors.js';
import { formatBytes } from '../limits.js';
import { gunzipAtOnce } from './gunzip-at-once.js';

const CHUNK_BYTES = 512 * 1024;
/** Enough to tell gzip, tar, JSON and the text encodings apart. */
const HEAD_BYTES = 512;

export interface ByteStream {
  /** The first bytes, for telling what this is. `chunks` includes them. */
  head: Buffer;
  chunks: AsyncGenerator<Buffer>;
  /** Whether the bytes were unpacked from gzip. */
  isCompressed?: boolean;
  /**
   * A reader calls this if it never looks at a chunk after it has asked for the next. The stream may then fill the
   * same buffers again, which is far cheaper than making new ones.
   */
  allowReuse?: () => void;
}

export const displayName = (file: string): string => (file === '-' ? 'standard input' : file);

/** Opens a file, or standard input for `-`, and unpacks it on the way if its content is gzip. */
export async function openBytes(file: string): Promise<ByteStream> {
  const whole = file === '-' ? undefined : await gunzipAtOnce(file);
  if (whole) return { ...(await peek(only(whole))), isCompressed: true };
  const reuse = { allowed: false };
  const raw = await peek(file === '-' ? readStdin() : readChunks(file, reuse));
  const isGzip = raw.head[0] === 0x1f && raw.head[1] === 0x8b;
  if (isGzip) return { ...(await peek(gunzip(raw, displayName(file)))), isCompressed: true };
  const allowReuse = (): void => {
    reuse.allowed = true;
  };
  return { ...raw, allowReuse };
}

async function* only(chunk: Buffer): AsyncGenerator<Buffer> {
  yield chunk;
}

async function* readStdin(): AsyncGenerator<Buffer> {
  try {
    yield* process.stdin;
  } catch (error) {
    throw asReadError(displayName('-'), error);
  }
}

async function* readChunks(file: string, reuse: { allowed: boolean }): AsyncGenerator<Buffer> {
  let fd: number | undefined;
  let ahead: Promise<Buffer> | undefined;
  try {
    fd = openSync(file, 'r');
    // Pipes and debugfs files claim a size of 0.
    const claimed = fstatSync(fd).size;
    if (claimed > 0 && claimed <= CHUNK_BYTES) {
      yield readFileSync(fd);
      return;
    }
    const allocate = (): Buffer => Buffer.allocUnsafe(claimed ? CHUNK_BYTES : 65536);
    let filling = allocate();
    let spare: Buffer | undefined;
    // Another thread reads the next chunk while the consumer works on this one.
    ahead = readInto(fd, filling);
    for (let chunk = await ahead; chunk.length > 0; chunk = await ahead) {
      const filled = filling;
      filling = spare && reuse.allowed ? spare : allocate();
      spare = filled;
      ahead = readInto(fd, filling);
      yield chunk;
    }
  } catch (error) {
    throw asReadError(file, error);
  } finally {
    await ahead?.catch(() => {});
    if (fd !== undefined) closeSync(fd);
  }
}

function readInto(fd: number, buffer: Buffer): Promise<Buffer> {
  const reading = new Promise<Buffer>((resolve, reject) => {
    read(fd, buffer, 0, buffer.length, null, (error, size) =>
      error ? reject(error) : resolve(buffer.subarray(0, size)),
    );
  });
  // The chunk may be awaited only later. Without a handler until then, Node would end the process on a failure.
  reading.catch(() => {});
  return reading;
}

async function peek(source: AsyncGenerator<Buffer>): Promise<ByteStream> {
  let head: Buffer = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await source.next();
    if (next.done) break;
    head = head.length ? Buffer.concat([head, next.value]) : next.value;
  }
  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      if (head.length) yield head;
      yield* source;
    } finally {
      await source.return(undefined);
    }
  }
  return { head, chunks: chunks() };
}

async function* gunzip(packed: ByteStream, file: string): AsyncGenerator<Buffer> {
  const { createGunzip } = await import('node:zlib');
  const { pipeline } = await import('node:stream');
  // zlib works on another thread, but waits for this one after each chunk, so chunks should be large.
  const chunkSize = Math.min(Math.max(packed.head.length * 12, 65536), 8 * CHUNK_BYTES);
  const inflater = createGunzip({ chunkSize });
  let endOfData = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    let offset = 0;
    for await (const chunk of packed.chunks) {
      const lastNonZero = chunk.findLastIndex((byte) => byte !== 0);
      if (lastNonZero >= 0) endOfData = offset + lastNonZero + 1;
      offset += chunk.length;
      yield chunk;
    }
  }
  try {
    yield* pipeline(measured(), inflater, () => {});
  } catch (error) {
    const code = errorCode(error);
    if (!code?.startsWith('Z_')) throw error;
    const reason = code === 'Z_BUF_ERROR' ? 'is cut short' : `is damaged (${(error as Error).message})`;
    throw new InputError(file, `the gzip data ${reason}`, 'Copy or make the file again.');
  }
  // zlib stops without an error at a zero byte after a gzip member, even if more data follows.
  if (endOfData > inflater.bytesWritten) {
    throw new InputError(file, 'more data follows the padding of the gzip data', 'Give the joined files one by one.');
  }
}

const NO_BYTES = Buffer.alloc(0);
/** The buffer that files are read into. While it is lent out, a nested read has to make its own. */
let idleBuffer: Buffer = NO_BYTES;

/**
 * Reads a file and lends its bytes to `use`, which must not keep them: the next file is read into the same memory.
 * That saves an allocation for each of thousands of files.
 */
export function withFileBytes<T>(file: string, limit: number, use: (bytes: Buffer) => T): T {
  const { buffer, length } = readToEnd(file, limit, idleBuffer);
  idleBuffer = NO_BYTES;
  try {
    return use(buffer.subarray(0, length));
  } finally {
    idleBuffer = buffer;
  }
}

/** Like `withFileBytes`, for a caller that keeps the bytes. */
export function readFileBytes(file: string, limit: number): Buffer {
  return withFileBytes(file, limit, (bytes) => Buffer.from(bytes));
}

/** Reads until there is no more, and not up to the file's stated size: debugfs states 0 for every counter file. */
function readToEnd(file: string, limit: number, initial: Buffer): { buffer: Buffer; length: number } {
  const fd = openSync(file, 'r');
  try {
    let buffer = initial;
    let length = 0;
    while (true) {
      if (length === buffer.length) {
        const needed = Math.max(fstatSync(fd).size, length);
        if (needed > limit) throw tooLarge(file, limit);
        const larger = Buffer.allocUnsafe(Math.min(Math.max(needed * 2, CHUNK_BYTES), limit + 1));
        buffer.copy(larger);
        buffer = larger;
      }
      const size = readSync(fd, buffer, length, buffer.length - length, null);
      if (size === 0) return { buffer, length };
      length += size;
    }
  } finally {
    closeSync(fd);
  }
}

export function tooLarge(file: string, limit: number): InputError {
  return new InputError(file, `larger than the limit of ${formatBytes(limit)}`, 'Check that it is the right file.');
}
