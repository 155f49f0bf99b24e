import { formatBytes, InputError, LIMITS } from '@kernel-cov/core';
import { fillHoles, isSize, readSparseRecord, type SparseFile } from './sparse.js';

export const TAR_BLOCK = 512;
export const paddingAfter = (size: number): number => (TAR_BLOCK - (size % TAR_BLOCK)) % TAR_BLOCK;

/** Where each field of a header starts. */
export const FIELD = { name: 0, size: 124, checksum: 148, type: 156, target: 157, magic: 257, prefix: 345 };

/** Where GNU's own format lists the pieces of a sparse file: in its header, and in any blocks that follow. */
const SPARSE_HEADER = { pieces: 386, continues: 482, realSize: 483 };
const SPARSE_BLOCK = { pieces: 0, continues: 504 };

/** The values of a header's type field. The last four are pax's and GNU's additions to ustar. */
export const TYPE = {
  hardLink: '1',
  symbolicLink: '2',
  directory: '5',
  paxHeader: 'x',
  longPath: 'L',
  longTarget: 'K',
  sparse: 'S',
};
/** A regular file has one of three types. */
const FILE_TYPES = new Set(['0', '\0', '7']);

const SPACE = 0x20;
const DIGIT_ZERO = 0x30;
const ZEROS = Buffer.alloc(128 * TAR_BLOCK);

/** What the entries before a header say about it. */
interface Overrides {
  path?: string;
  linkpath?: string;
  size?: number;
  sparse?: SparseFile;
  sparsePath?: string;
}

export interface TarListener {
  /** Whether to collect this file's content and pass it to `onFile`. */
  wants(path: string): boolean;
  onFile(path: string, content: Buffer): void;
  onLink(path: string, target: string): void;
  /** Returns how many bytes the link stands for, which count towards the limit. */
  onHardLink(path: string, target: string): number;
  /** Another archive may follow. */
  onArchiveEnd(): void;
}

/**
 * Reads ustar, pax and GNU archives from chunks of any size, also several joined with cat.
 * The tar package's parser makes a stream of each entry, which costs several times more than inflating an archive
 * of small counter files.
 */
export class TarParser {
  private entries = 0;
  private position = 0;
  /** The bytes that hard links and holes stand for. */
  private impliedBytes = 0;
  /** The last archive is complete, and no other has begun. */
  private ended = false;
  /** The size and the consumer of the next piece. A piece without a consumer is passed over. */
  private needed = TAR_BLOCK;
  private consume: ((piece: Buffer) => void) | undefined = this.readHeader;
  private parts: Buffer[] = [];
  private padding = 0;
  private overrides: Overrides = {};

  constructor(
    private readonly file: string,
    private readonly listener: TarListener,
  ) {}

  write(chunk: Buffer): void {
    this.checkSize(this.position + chunk.length);
    const start = this.position;
    for (let at = 0; at < chunk.length;) {
      // An archive can be followed by any amount of zeros, which would be slow to read as headers.
      if (this.ended && this.needed === TAR_BLOCK && isZeros(chunk.subarray(at, at + ZEROS.length), ZEROS.length)) {
        at += ZEROS.length;
        continue;
      }
      const skipped = Math.min(this.padding, chunk.length - at);
      this.padding -= skipped;
      at += skipped;
      const size = Math.min(this.needed, chunk.length - at);
      const part = chunk.subarray(at, at + size);
      at += size;
      this.needed -= size;
      if (this.needed > 0) {
        if (this.consume && size > 0) this.parts.push(part);
        continue;
      }
      const consume = this.consume;
      this.position = start + at;
      this.expect(TAR_BLOCK, this.readHeader);
      consume?.call(this, this.completePiece(part));
    }
    this.position = start + chunk.length;
  }

  /** Joins the last part of a piece to any that came in earlier chunks. */
  private completePiece(lastPart: Buffer): Buffer {
    if (this.parts.length === 0) return lastPart;
    const piece = Buffer.concat([...this.parts, lastPart]);
    this.parts = [];
    return piece;
  }

  end(): void {
    if (!this.ended) throw this.damaged('is cut short');
    const rest = Buffer.concat(this.parts);
    if (!isZeros(rest, rest.length)) throw this.trailingData(this.position - rest.length);
  }

  private expect(size: number, consume: ((piece: Buffer) => void) | undefined): void {
    this.needed = size;
    this.consume = consume;
  }

  private expectContent(size: number, limit: number, consume?: (content: Buffer) => void): void {
    this.checkSize(this.position + size);
    if (consume) this.checkEntrySize(size, limit);
    if (size === 0) return consume?.(Buffer.alloc(0));
    if (!consume) return this.expect(size + paddingAfter(size), undefined);
    this.expect(size, (content) => {
      this.padding = paddingAfter(size);
      consume(content);
    });
  }

  private readHeader(header: Buffer): void {
    if (!hasValidChecksum(header)) return this.readEnd(header);
    this.ended = false;
    this.countEntry();
    const type = String.fromCharCode(header[FIELD.type]);
    const statedSize = readNumber(header, FIELD.size, 12);
    if (type === TYPE.paxHeader || type === TYPE.longPath || type === TYPE.longTarget) {
      return this.expectContent(statedSize, LIMITS.archiveNameBytes, (content) => this.readOverrides(type, content));
    }
    const { linkpath, size = statedSize, sparse } = this.overrides;
    const path = this.overrides.sparsePath ?? this.overrides.path ?? readPath(header);
    this.overrides = {};
    if (type === TYPE.symbolicLink || type === TYPE.hardLink) {
      const target = linkpath ?? readText(header, FIELD.target, 100);
      if (type === TYPE.symbolicLink) return this.listener.onLink(path, target);
      const linkedBytes = this.listener.onHardLink(path, target);
      return this.countImpliedBytes(linkedBytes);
    }
    if (type === TYPE.directory) return;
    if (type === TYPE.sparse) {
      const file = { realSize: readNumber(header, SPARSE_HEADER.realSize, 12), pieces: [] };
      return this.readPieces(header, SPARSE_HEADER, file.pieces, () => this.expectSparse(path, size, file));
    }
    if (sparse) return this.expectSparse(path, size, sparse);
    const wanted = FILE_TYPES.has(type) && this.listener.wants(path);
    this.expectContent(size, LIMITS.gcovFileBytes, wanted ? (data) => this.listener.onFile(path, data) : undefined);
  }

  /** An archive ends in blocks of zeros. */
  private readEnd(block: Buffer): void {
    if (!isZeros(block, TAR_BLOCK)) {
      const position = this.position - TAR_BLOCK;
      throw this.ended ? this.trailingData(position) : this.damaged(`has a damaged header at byte ${position}`);
    }
    if (!this.ended) this.listener.onArchiveEnd();
    this.ended = true;
    this.overrides = {};
  }

  private readPieces(block: Buffer, layout: typeof SPARSE_BLOCK, pieces: number[], then: () => void): void {
    for (let at = layout.pieces; at < layout.continues && block[at] !== 0; at += 24) {
      pieces.push(readNumber(block, at, 12), readNumber(block, at + 12, 12));
      this.countEntry();
    }
    if (block[layout.continues] === 0) return then();
    this.countEntry();
    this.expect(TAR_BLOCK, (next) => this.readPieces(next, SPARSE_BLOCK, pieces, then));
  }

  private expectSparse(path: string, size: number, file: SparseFile): void {
    const damaged = (): InputError => this.damaged(`has a damaged sparse file, ${path}`);
    if (file.realSize > size) this.countImpliedBytes(file.realSize - size);
    if (!isSize(file.realSize)) throw damaged();
    if (!this.listener.wants(path)) return this.expectContent(size, LIMITS.gcovFileBytes);
    this.checkEntrySize(file.realSize, LIMITS.gcovFileBytes);
    this.expectContent(size, LIMITS.gcovFileBytes, (stored) => {
      const content = fillHoles(file, stored, TAR_BLOCK);
      if (!content) throw damaged();
      this.listener.onFile(path, content);
    });
  }

  /** Long names come in an entry of their own, before the one that they belong to. */
  private readOverrides(type: string, content: Buffer): void {
    if (type !== TYPE.paxHeader) {
      this.overrides[type === TYPE.longPath ? 'path' : 'linkpath'] = readText(content, 0, content.length);
      return;
    }
    // Each pax record is "LENGTH key=value\n".
    for (let at = 0; at < content.length;) {
      const length = parseInt(content.toString('latin1', at, at + 8), 10);
      if (Number.isNaN(length) || length <= 0) throw this.damaged('has a damaged pax header');
      const [, key, value] = /^\d+ ([\w.]+)=(.*)\n$/s.exec(content.toString('utf8', at, at + length)) ?? [];
      if (key) this.readPaxRecord(key, value);
      at += length;
    }
  }

  private readPaxRecord(key: string, value: string): void {
    const { overrides } = this;
    if (key === 'path' || key === 'linkpath') {
      overrides[key] = value;
    } else if (key === 'size') {
      overrides.size = Number(value);
      if (!isSize(overrides.size)) throw this.damaged('has a damaged pax header');
    } else if (key === 'GNU.sparse.name') {
      overrides.sparsePath = value;
    } else if (key.startsWith('GNU.sparse.')) {
      overrides.sparse ??= { realSize: NaN, pieces: undefined };
      readSparseRecord(overrides.sparse, key.slice('GNU.sparse.'.length), value);
      if (key === 'GNU.sparse.offset') this.countEntry();
    }
  }

  private countEntry(): void {
    this.entries++;
    if (this.entries <= LIMITS.archiveEntries) return;
    throw this.pastLimit(`it has more than the limit of ${LIMITS.archiveEntries} entries`);
  }

  private countImpliedBytes(bytes: number): void {
    this.impliedBytes += bytes;
    this.checkSize(this.position);
  }

  private checkEntrySize(size: number, limit: number): void {
    if (size > limit) throw this.pastLimit(`an entry is larger than the limit of ${formatBytes(limit)}`);
  }

  private checkSize(size: number): void {
    if (size + this.impliedBytes <= LIMITS.archiveBytes) return;
    throw this.pastLimit(`it unpacks to more than the limit of ${formatBytes(LIMITS.archiveBytes)}`);
  }

  private pastLimit(reason: string): InputError {
    return new InputError(this.file, `archive refused: ${reason}`, 'Check that it is an archive of gcov counters.');
  }

  private trailingData(position: number): InputError {
    return new InputError(
      this.file,
      `the archive is followed, at byte ${position}, by data that is no whole tar archive`,
      'Give the inputs one by one, or join only archives that are all gzipped or all plain.',
    );
  }

  private damaged(reason: string): InputError {
    return new InputError(this.file, `the archive ${reason}`, 'Copy it again, or gather it again on the test machine.');
  }
}

export function looksLikeTar(head: Buffer): boolean {
  if (head.length < TAR_BLOCK) return head.toString('latin1', FIELD.magic, FIELD.magic + 5) === 'ustar';
  return hasValidChecksum(head) || head.subarray(0, TAR_BLOCK).every((byte) => byte === 0);
}

const isZeros = (bytes: Buffer, size: number): boolean => bytes.equals(ZEROS.subarray(0, size));

const hasValidChecksum = (header: Buffer): boolean => checksumOf(header) === readNumber(header, FIELD.checksum, 8);

export function checksumOf(header: Buffer): number {
  const view = new DataView(header.buffer, header.byteOffset, TAR_BLOCK);
  // The checksum is the sum of the header's bytes. For speed we add four at a time: two go to the low half of
  // `lanes` and two to its high half. The 256 bytes that each half gets cannot overflow its 16 bits.
  let lanes = 0;
  for (let at = 0; at < TAR_BLOCK; at += 4) {
    const word = view.getInt32(at, true);
    lanes = (lanes + (word & 0x00ff00ff) + ((word >>> 8) & 0x00ff00ff)) | 0;
  }
  let sum = (lanes & 0xffff) + (lanes >>> 16);
  // The checksum's own field counts as spaces.
  for (let i = FIELD.checksum; i < FIELD.checksum + 8; i++) sum += SPACE - header[i];
  return sum;
}

function readNumber(header: Buffer, start: number, size: number): number {
  // GNU tar sets the top bit when a number is too large for its octal digits. Such a size is past our limits.
  if (header[start] & 0x80) return Infinity;
  let value = 0;
  for (let i = start; i < start + size; i++) {
    const digit = header[i] - DIGIT_ZERO;
    if (digit >= 0 && digit < 8) value = value * 8 + digit;
  }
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
