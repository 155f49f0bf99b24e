import { decodeBytes, InputError } from '@kernel-cov/core';

export type GcovKind = 'gcno' | 'gcda';

// The format is described at the top of gcc's gcov-io.h, which also defines these numbers.
const MAGIC = { gcno: 0x67636e6f, gcda: 0x67636461 };
export const TAG = {
  function: 0x01000000,
  blocks: 0x01410000,
  arcs: 0x01430000,
  lines: 0x01450000,
  conditions: 0x01470000,
  paths: 0x01490000,
  counters: 0x01a10000,
  conditionCounters: 0x01b10000,
  // `| 0` makes the tag a signed number, as `word` returns it.
  objectSummary: 0xa1000000 | 0,
};

/** Format versions as major * 100 + minor. */
const OLDEST_VERSION = 408;
export const NEWEST_VERSION = 1699;

/** The file's compiler is older than any that we read, or is newer and has changed the format. */
export class UnknownFormatError extends InputError {
  constructor(
    file: string,
    readonly version: number,
  ) {
    super(
      file,
      `the built-in engine does not know gcov format ${formatVersion(version)}`,
      'Install lcov, and name the gcov of that compiler with --gcov-tool.',
    );
  }
}

export function hasGcovMagic(bytes: Buffer, kind: GcovKind): boolean {
  return bytes.length >= 4 && (bytes.readUInt32LE(0) === MAGIC[kind] || bytes.readUInt32BE(0) === MAGIC[kind]);
}

/** A cursor over the words, strings and records that .gcno and .gcda files share. */
export class GcovReader {
  readonly view: DataView;
  readonly littleEndian: boolean;
  /** The version of gcc whose layout the file has, as major * 100 + minor. clang borrows gcc's numbers. */
  readonly version: number;
  /** Whether the version is newer than `NEWEST_VERSION`. Such a file is read like that one, if all its records fit. */
  readonly isNewer: boolean = false;
  /** Set once a newer file has shown a layout that we know. From then on, an early end means damage. */
  layoutConfirmed = false;
  /** A note and its counters have the same stamp. */
  readonly stamp: number;
  /** Lengths count bytes from gcc 12, and 4-byte words before (GCOV_UNIT_SIZE in kernel/gcov/gcc_4_7.c). */
  readonly unit: number;
  position = 4;
  /** Reads stop here: at the end of the current record. */
  end: number;

  constructor(
    readonly file: string,
    readonly bytes: Buffer,
    private readonly kind: GcovKind,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.end = bytes.length;
    if (!hasGcovMagic(bytes, kind)) throw this.malformed(bytes.length ? `it is not a .${kind} file` : 'it is empty');
    this.littleEndian = this.view.getUint32(0, true) === MAGIC[kind];
    this.version = this.readVersion();
    this.isNewer = this.version > NEWEST_VERSION;
    this.unit = this.version >= 1200 ? 1 : 4;
    this.stamp = this.word();
    // gcc 12 adds a checksum. `read_count_file` in gcov.cc ignores it, and the kernel's `convert_to_gcda` writes 0.
    if (this.version >= 1200) this.word();
  }

  /** The next 32 bits, as a signed number. */
  word(): number {
    if (this.position + 4 > this.end) throw this.cutShort();
    const value = this.view.getInt32(this.position, this.littleEndian);
    this.position += 4;
    return value;
  }

  unsignedWord(): number {
    return this.word() >>> 0;
  }

  /** Steps over a string and returns where its bytes start. They end at the new position. */
  skipString(): number {
    const size = this.word() * this.unit;
    const start = this.position;
    if (size < 0 || start + size > this.end) throw this.cutShort();
    this.position += size;
    return start;
  }

  string(): string {
    const start = this.skipString();
    return this.textAt(start, this.position);
  }

  textAt(start: number, paddedEnd: number): string {
    let end = paddedEnd;
    while (end > start && this.bytes[end - 1] === 0) end--;
    return decodeBytes(this.bytes, start, end);
  }

  /** The length field of the current record, in bytes. Negative for counters that are all zero and left out. */
  recordSize = 0;
  private inRecord = false;
  private endMarkBytes = 0;

  /** Moves to the next record and returns its tag, or 0 at the end of the file. */
  nextRecord(): number {
    if (this.inRecord) this.position = this.end;
    this.inRecord = true;
    this.end = this.bytes.length;
    if (this.position === this.end) return 0;
    const tag = this.word();
    if (tag === 0) {
      this.endMarkBytes = this.end - this.position + 4;
      return 0;
    }
    this.recordSize = this.word() * this.unit;
    if (this.position + this.recordSize > this.end) throw this.cutShort();
    this.end = this.position + Math.max(this.recordSize, 0);
    return tag;
  }

  /** Has `nextRecord` go on from this position, where an earlier record ended. */
  seekRecord(position: number): void {
    this.inRecord = true;
    this.end = position;
  }

  /**
   * Whether the file ends in a mark that shows it to be whole. libgcov ends counters with one zero word, and clang
   * ends a note with two. Known only after the last record.
   */
  get hasEndMark(): boolean {
    return this.endMarkBytes === 4 || this.endMarkBytes === 8;
  }

  /** In a newer format, a record that makes no sense is more likely new than damaged. */
  malformed(reason: string): InputError {
    return this.isNewer ? new UnknownFormatError(this.file, this.version) : this.damaged(reason);
  }

  /** For a file whose records are sound, but too few. */
  endsEarly(evidence: string): InputError {
    return this.damaged(`it is cut short: ${evidence}`);
  }

  private damaged(reason: string): InputError {
    if (this.kind === 'gcno') {
      return new InputError(this.file, `malformed note: ${reason}`, 'Copy it again from the build tree.');
    }
    return new InputError(
      this.file,
      `malformed counter file: ${reason}`,
      'Gather it again. If all are like this, the kernel is older than its compiler and lacks the gcov fixes for it.',
    );
  }

  private cutShort(): InputError {
    const reason = `it is cut short or damaged at byte ${this.position}`;
    return this.layoutConfirmed ? this.damaged(reason) : this.malformed(reason);
  }

  private readVersion(): number {
    const word = this.word();
    const text = String.fromCharCode(word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255);
    if (!/^[0-9A-Z]\d\d$/.test(text)) throw this.malformed('its version is unreadable');
    const version = parseVersion(text);
    if (version >= OLDEST_VERSION) return version;
    throw new UnknownFormatError(this.file, version);
  }
}

/** Old versions are three digits: "408" is 4.8. In later ones, a letter stands for the tens: "B22" is 12.2. */
function parseVersion(text: string): number {
  if (/^\d/.test(text)) return Number(text);
  const tens = text.charCodeAt(0) - 'A'.charCodeAt(0);
  const major = tens * 10 + Number(text[1]);
  return major * 100 + Number(text[2]);
}

export function formatVersion(version: number): string {
  return `${Math.floor(version / 100)}.${version % 100}`;
}
