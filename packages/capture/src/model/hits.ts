import { ByteWriter } from '@kernel-cov/core';

/** Counts stop here, where a JavaScript number stops being exact. Adding with a ceiling is still associative. */
export const MAX_COUNT = Number.MAX_SAFE_INTEGER;

/** The points that one test hit, in ascending order, and how often. */
export interface Hits {
  points: Int32Array;
  counts: Float64Array;
}

export function filterHits({ points, counts }: Hits, keeps: (point: number, count: number) => boolean): Hits {
  const kept = { points: new Int32Array(points.length), counts: new Float64Array(points.length) };
  let size = 0;
  for (let i = 0; i < points.length; i++) {
    if (!keeps(points[i], counts[i])) continue;
    kept.points[size] = points[i];
    kept.counts[size] = counts[i];
    size++;
  }
  return { points: kept.points.slice(0, size), counts: kept.counts.slice(0, size) };
}

/**
 * Packs (point, count) pairs into a byte or two each, which lets thousands of tests stay in memory.
 * Points may repeat and come in any order. A count of 0 marks a branch that was reached and not taken.
 */
export class HitPacker {
  private readonly out = new ByteWriter(4096);
  private previousPoint = 0;
  private previousCount = 0;

  add(point: number, count: number): void {
    const step = point - this.previousPoint;
    // Zigzag encoding, as in Protocol Buffers, keeps a small step short in either direction.
    const zigzag = step < 0 ? -2 * step - 1 : 2 * step;
    // Neighbouring lines mostly run equally often, so the lowest bit says whether a new count follows.
    if (count === this.previousCount) {
      this.out.varint(2 * zigzag);
    } else {
      this.out.varint(2 * zigzag + 1);
      this.out.varint(count < MAX_COUNT ? count : MAX_COUNT);
    }
    this.previousPoint = point;
    this.previousCount = count;
  }

  /** The bytes have a buffer of their own, so sending them to another thread copies nothing else. */
  take(): Uint8Array {
    const packed = new Uint8Array(this.out.view());
    this.out.length = 0;
    this.previousPoint = 0;
    this.previousCount = 0;
    return packed;
  }
}

/** Reads what `ByteWriter.varint` wrote: seven bits to a byte, lowest first. */
export class VarintReader {
  private position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get isAtEnd(): boolean {
    return this.position >= this.bytes.length;
  }

  /** It multiplies, because a shift would cut a count to 32 bits. */
  read(): number {
    let byte = this.bytes[this.position++];
    let value = byte & 127;
    for (let scale = 128; byte >= 128; scale *= 128) {
      byte = this.bytes[this.position++];
      value += (byte & 127) * scale;
    }
    return value;
  }
}

/** Walks through packed hits: `while (cursor.next()) use(cursor.point, cursor.count)`. */
export class HitCursor extends VarintReader {
  point = 0;
  count = 0;

  next(): boolean {
    if (this.isAtEnd) return false;
    const code = this.read();
    const distance = code >>> 2;
    const isBackwards = (code & 2) !== 0;
    this.point += isBackwards ? -distance - 1 : distance;
    const hasCount = (code & 1) !== 0;
    if (hasCount) this.count = this.read();
    return true;
  }
}
