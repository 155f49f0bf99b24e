import type { Draft } from '../model/draft.js';
import type { PointTable } from '../model/point-table.js';

const MOST_BYTES = 64 * 1024 * 1024;
const MOST_ALIKE = 32;
const END = Buffer.from('end_of_record');
/** A section this long is known by its start, which saves searching it for its end. */
const LONG_BYTES = 512;

export interface IdleSection {
  /** From `SF:` up to `end_of_record`. */
  bytes: Buffer;
  lineCount: number;
  points: Int32Array;
  /** The last draft that was told of those points. If it was accepted, no other need be. */
  declaredIn: Draft['status'];
}

/**
 * Remembers the sections in which nothing ran. A test reaches few files, so the tracefiles of one build consist
 * mostly of the same such sections, byte for byte, and comparing bytes is many times quicker than parsing them.
 */
export class IdleSections {
  private static readonly byTable = new WeakMap<PointTable, IdleSections>();
  private readonly byKey = new Map<number, IdleSection[]>();
  private size = 0;

  /** The one that serves all drafts of a table. */
  static of({ points }: Draft): IdleSections {
    if (!this.byTable.has(points)) this.byTable.set(points, new IdleSections());
    return this.byTable.get(points)!;
  }

  /** The remembered section that `bytes` repeats from `start`, if any. */
  find(bytes: Buffer, start: number): IdleSection | undefined {
    const long =
      start + LONG_BYTES < bytes.length && this.matching(keyOf(bytes, start, start + LONG_BYTES), bytes, start);
    if (long) return long;
    const end = bytes.indexOf(END, start);
    return end >= 0 && end - start < LONG_BYTES ? this.matching(keyOf(bytes, start, end), bytes, start) : undefined;
  }

  add(section: IdleSection): void {
    const key = keyOf(section.bytes, 0, Math.min(section.bytes.length, LONG_BYTES));
    const alike = this.byKey.get(key) ?? [];
    if (alike.length === MOST_ALIKE || this.size + section.bytes.length > MOST_BYTES) return;
    this.size += section.bytes.length;
    this.byKey.set(key, [...alike, { ...section, bytes: Buffer.from(section.bytes) }]);
  }

  private matching(key: number, bytes: Buffer, start: number): IdleSection | undefined {
    const alike = this.byKey.get(key);
    for (let i = 0; alike && i < alike.length; i++) {
      const end = start + alike[i].bytes.length;
      if (endsAt(bytes, end) && alike[i].bytes.compare(bytes, start, end) === 0) return alike[i];
    }
    return undefined;
  }
}

/** Mixes the length with some bytes from all over the range. */
function keyOf(bytes: Buffer, start: number, end: number): number {
  let key = end - start;
  for (let at = start, step = 1 + ((end - start) >> 5); at < end; at += step)
    key = (Math.imul(key, 31) + bytes[at]) & 0x3fffffff;
  return key;
}

function endsAt(bytes: Buffer, end: number): boolean {
  if (end + END.length > bytes.length) return false;
  for (let i = 0; i < END.length; i++) if (bytes[end + i] !== END[i]) return false;
  return true;
}
