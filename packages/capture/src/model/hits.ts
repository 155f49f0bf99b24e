import { ByteWriter } from '@kernel-cov/core';

/** Counts stop here, where a JavaScript number stops being exact. Adding with a ceiling is still associative. */
export const MAX_COUNT = Number.MAX_SAFE_INTEGER;

/** The points that one test hit, in ascending order, and how often. */
export interface Hits {
  points: Int32Array;
  counts: Float64Array;
}

export function filterHits({ points, counts }: Hits, keeps: (point: number, count: number) => boolean): Hits {
  const kept = points.map((point, index) => Number(keeps(point, counts[index])));
  return { points: points.filter((_, index) => kept[index]), counts: counts.filter((_, index) => kept[index]) };
}

/**
 * Packs (point, count) pairs into a byte or two each, which lets thousands of tests stay in memory.
 * Points may repeat and come in any order. A count of 0 marks a branch that was reached and not taken.
 */
export class HitPacker {
  private readonly out = new ByteWriter();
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

/** Walks through packed hits: `while (cursor.next()) use(cursor.point, cursor.count)`. */
export class HitCursor {
  point = 0;
  count = 0;
  private position = 0;

  constructor(private readonly packed: Uint8Array) {}

  next(): boolean {
    if (this.position === this.packed.length) return false;
    const code = this.varint();
    const distance = code >>> 2;
    const isBackwards = (code & 2) !== 0;
    this.point += isBackwards ? -distance - 1 : distance;
    const hasCount = (code & 1) !== 0;
    if (hasCount) this.count = this.varint();
    return true;
  }

  /** Seven bits to a byte, lowest first. It multiplies, because a shift would cut a count to 32 bits. */
  private varint(): number {
    let byte = this.packed[this.position++];
    let value = byte & 127;
    for (let scale = 128; byte >= 128; scale *= 128) {
      byte = this.packed[this.position++];
      value += (byte & 127) * scale;
    }
    return value;
  }
}
