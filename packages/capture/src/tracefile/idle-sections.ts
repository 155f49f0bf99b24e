import type { Draft } from '../model/draft.js';
import type { PointTable } from '../model/point-table.js';

const MOST_BYTES = 64 * 1024 * 1024;
const MOST_WITH_ONE_HASH = 32;
const END_OF_RECORD = Buffer.from('end_of_record');
/** A section this long is hashed by its first bytes alone, which saves searching for its end. */
const LONG_BYTES = 512;

export interface IdleSection {
  /** From `SF:` up to `end_of_record`. */
  bytes: Buffer;
  lineCount: number;
  points: Int32Array;
  /** The last draft that declared those points. Once that is accepted, later drafts need not declare them. */
  declaredIn: Draft['status'];
}

/**
 * Remembers the sections in which nothing ran. A test reaches few files, so the tracefiles of one build consist
 * mostly of the same such sections, byte for byte, and comparing bytes is many times quicker than parsing them.
 */
export class IdleSections {
  private static readonly byTable = new WeakMap<PointTable, IdleSections>();
  private readonly byHash = new Map<number, IdleSection[]>();
  private size = 0;

  /** All drafts of one point table share an instance. */
  static of({ points }: Draft): IdleSections {
    if (!this.byTable.has(points)) this.byTable.set(points, new IdleSections());
    return this.byTable.get(points)!;
  }

  /** The remembered section that `bytes` repeats from `start`, if any. */
  find(bytes: Buffer, start: number): IdleSection | undefined {
    if (start + LONG_BYTES < bytes.length) {
      const long = this.matching(hashOf(bytes, start, start + LONG_BYTES), bytes, start);
      if (long) return long;
    }
    const end = bytes.indexOf(END_OF_RECORD, start);
    return end >= 0 && end - start < LONG_BYTES ? this.matching(hashOf(bytes, start, end), bytes, start) : undefined;
  }

  add(section: IdleSection): void {
    const hash = hashOf(section.bytes, 0, Math.min(section.bytes.length, LONG_BYTES));
    const sameHash = this.byHash.get(hash) ?? [];
    if (sameHash.length === MOST_WITH_ONE_HASH || this.size + section.bytes.length > MOST_BYTES) return;
    this.size += section.bytes.length;
    this.byHash.set(hash, [...sameHash, { ...section, bytes: Buffer.from(section.bytes) }]);
  }

  private matching(hash: number, bytes: Buffer, start: number): IdleSection | undefined {
    const candidates = this.byHash.get(hash);
    if (!candidates) return undefined;
    for (const section of candidates) {
      const end = start + section.bytes.length;
      if (hasEndOfRecordAt(bytes, end) && section.bytes.compare(bytes, start, end) === 0) return section;
    }
    return undefined;
  }
}

/** Mixes the length with up to 32 evenly spaced bytes. The mask keeps it an integer that V8 need not allocate. */
function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = end - start;
  const step = 1 + ((end - start) >> 5);
  for (let at = start; at < end; at += step) hash = (Math.imul(hash, 31) + bytes[at]) & 0x3fffffff;
  return hash;
}

function hasEndOfRecordAt(bytes: Buffer, end: number): boolean {
  if (end + END_OF_RECORD.length > bytes.length) return false;
  for (let i = 0; i < END_OF_RECORD.length; i++) if (bytes[end + i] !== END_OF_RECORD[i]) return false;
  return true;
}
