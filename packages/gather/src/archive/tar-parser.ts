import { InputError } from '../errors.js';
import { formatBytes, LIMITS } from '../limits.js';

export const BLOCK = 512;
export const paddingAfter = (size: number): number => -size & (BLOCK - 1);

export const FIELD = { name: 0, size: 124, checksum: 148, type: 156, target: 157, magic: 257, prefix: 345 };

export interface TarListener {
  /** Whether to collect this file's content and pass it to `onFile`. */
  wants(path: string): boolean;
  onFile(path: string, content: Buffer): void;
  onLink(path: string, target: string): void;
  onHardLink(path: string, target: string): void;
}

/**
 * Reads ustar, pax and GNU archives from chunks of any size. The tar package's parser makes a stream of each
 * entry, which costs several times more than inflating an archive of small counter files.
 */
export class TarParser {
  private entries = 0;
  private position = 0;
  private ended = false;
  /** The size and the consumer of the next piece. A piece without a consumer is passed over. */
  private needed = BLOCK;
  private consume: ((piece: Buffer) => void) | undefined = this.readHeader;
  private parts: Buffer[] = [];
  private padding = 0;
  private overrides: { path?: string; linkpath?: string } = {};

  constructor(
    private readonly file: string,
    private readonly listener: TarListener,
  ) {}

  write(chunk: Buffer): void {
    this.checkSize(this.position + chunk.length);
    const start = this.position;
    for (let at = 0; at < chunk.length && !this.ended;) {
      const skipped = Math.min(this.padding, chunk.length - at);
      this.padding -= skipped;
      at += skipped;
      const size = Math.min(this.needed, chunk.length - at);
      const part = chunk.subarray(at, (at += size));
      this.needed -= size;
      if (this.needed > 0) {
        if (this.consume && size > 0) this.parts.push(part);
        continue;
      }
      const consume = this.consume;
      this.position = start + at;
      this.expect(BLOCK, this.readHeader);
      consume?.call(this, this.parts.length ? Buffer.concat([...this.parts.splice(0), part]) : part);
    }
    this.position = start + chunk.length;
  }

  end(): void {
    if (!this.ended) throw this.damaged('is cut short');
  }

  private expect(size: number, consume: ((piece: Buffer) => void) | undefined): void {
    this.needed = size;
    this.consume = consume;
  }

  private expectContent(size: number, limit: number, consume?: (content: Buffer) => void): void {
    this.checkSize(this.position + size);
    if (consume && size > limit) throw this.pastLimit(`an entry is larger than the limit of ${formatBytes(limit)}`);
    if (size === 0) return consume?.(Buffer.alloc(0));
    this.expect(size + (consume ? 0 : paddingAfter(size)), consume && withPadding);
    function withPadding(this: TarParser, content: Buffer): void {
      this.padding = paddingAfter(size);
      consume?.(content);
    }
  }

  private readHeader(header: Buffer): void {
    if (!hasValidChecksum(header)) {
      this.ended = header.every((byte) => byte === 0);
      if (this.ended) return;
      throw this.damaged(`has a damaged header at byte ${this.position - BLOCK}`);
    }
    if (++this.entries > LIMITS.archiveEntries) {
      throw this.pastLimit(`it has more than the limit of ${LIMITS.archiveEntries} entries`);
    }
    const size = readNumber(header, FIELD.size, 12);
    const type = String.fromCharCode(header[FIELD.type]);
    if (type === 'x' || type === 'L' || type === 'K') {
      return this.expectContent(size, LIMITS.archiveNameBytes, (content) => this.readOverrides(type, content));
    }
    const { path = readPath(header), linkpath } = this.overrides;
    this.overrides = {};
    if (type === '2') return this.listener.onLink(path, linkpath ?? readText(header, FIELD.target, 100));
    if (type === '1') return this.listener.onHardLink(path, linkpath ?? readText(header, FIELD.target, 100));
    if (type === '5') return;
    const wanted = (type === '0' || type === '\0') && this.listener.wants(path);
    this.expectContent(size, LIMITS.gcovFileBytes, wanted ? (data) => this.listener.onFile(path, data) : undefined);
  }

  /** Long names come in an entry of their own, before the one that they belong to. */
  private readOverrides(type: string, content: Buffer): void {
    if (type !== 'x') {
      this.overrides[type === 'L' ? 'path' : 'linkpath'] = readText(content, 0, content.length);
      return;
    }
    // Each pax record is "LENGTH key=value\n".
    for (let at = 0; at < content.length;) {
      const length = parseInt(content.toString('latin1', at, at + 8), 10);
      if (!(length > 0)) throw this.damaged('has a damaged pax header');
      const [, key, value] = /^\d+ (path|linkpath)=(.*)\n$/s.exec(content.toString('utf8', at, (at += length))) ?? [];
      if (key) this.overrides[key as 'path' | 'linkpath'] = value;
    }
  }

  private checkSize(size: number): void {
    if (size <= LIMITS.archiveBytes) return;
    throw this.pastLimit(`it unpacks to more than the limit of ${formatBytes(LIMITS.archiveBytes)}`);
  }

  private pastLimit(reason: string): InputError {
    return new InputError(this.file, `archive refused: ${reason}`, 'Check that it is an archive of gcov counters.');
  }

  private damaged(reason: string): InputError {
    return new InputError(this.file, `the archive ${reason}`, 'Copy it again, or gather it again on the test machine.');
  }
}

export function looksLikeTar(head: Buffer): boolean {
  if (head.length < BLOCK) return head.toString('latin1', FIELD.magic, FIELD.magic + 5) === 'ustar';
  return hasValidChecksum(head) || head.subarray(0, BLOCK).every((byte) => byte === 0);
}

const hasValidChecksum = (header: Buffer): boolean => checksumOf(header) === readNumber(header, FIELD.checksum, 8);

export function checksumOf(header: Buffer): number {
  const view = new DataView(header.buffer, header.byteOffset, BLOCK);
  // Four bytes at a time, in two 16-bit lanes that 512 bytes cannot overflow.
  let lanes = 0;
  for (let at = 0; at < BLOCK; at += 4) {
    const word = view.getInt32(at, true);
    lanes = (lanes + (word & 0x00ff00ff) + ((word >>> 8) & 0x00ff00ff)) | 0;
  }
  let sum = (lanes & 0xffff) + (lanes >>> 16);
  // The checksum's own field counts as spaces.
  for (let i = FIELD.checksum; i < FIELD.checksum + 8; i++) sum += 32 - header[i];
  return sum;
}

function readNumber(header: Buffer, start: number, size: number): number {
  // GNU tar marks with the top bit a number too large for octal digits. That is beyond our limits too.
  if (header[start] & 0x80) return Infinity;
  let value = 0;
  for (let i = start; i < start + size; i++) if (header[i] >= 48 && header[i] < 56) value = value * 8 + header[i] - 48;
  return value;
}

function readText(bytes: Buffer, start: number, size: number): string {
  let end = start;
  while (end < start + size && bytes[end] !== 0) end++;
  return bytes.toString('utf8', start, end);
}

function readPath(header: Buffer): string {
  const name = readText(header, FIELD.name, 100);
  // GNU's magic ends in a space, and its headers keep other things where ustar has the prefix.
  const hasPrefix = header[FIELD.magic + 5] === 0 && header[FIELD.prefix] !== 0;
  return hasPrefix ? `${readText(header, FIELD.prefix, 155)}/${name}` : name;
}
