import { HitPacker } from './hits.js';
import { grown } from './int-list.js';

/** What was counted in one snapshot, or in a part of one. */
export interface PackedCounts {
  hits: Uint8Array;
  /** The branches that were reached and never taken, each with a count of 0. */
  reached: Uint8Array;
  negativeCounts: number;
}

/**
 * Adds up one snapshot's counts by point. A header's line is hit in many objects, so packing the sums takes far less
 * room than packing each count as it comes.
 */
export class HitSums {
  negativeCounts = 0;
  private sums = new Float64Array(0);
  /** A bit for each point that was added, even with a count of 0. */
  private addedBits = new Int32Array(0);
  private readonly hits = new HitPacker();
  private readonly reached = new HitPacker();

  /** Makes room for the points below `pointCount`. */
  reserve(pointCount: number): void {
    this.sums = grown(this.sums, pointCount);
    this.addedBits = grown(this.addedBits, (pointCount >>> 5) + 1);
  }

  add(point: number, count: number): void {
    this.sums[point] += count;
    this.addedBits[point >>> 5] |= 1 << (point & 31);
  }

  /** Hands over the sums in the order of their points, and starts again from zero. */
  take(): PackedCounts {
    const { sums, addedBits, negativeCounts } = this;
    for (let word = 0; word < addedBits.length; word++) {
      let bits = addedBits[word];
      if (bits === 0) continue;
      addedBits[word] = 0;
      while (bits !== 0) {
        const lowestBit = bits & -bits;
        bits ^= lowestBit;
        const point = word * 32 + (31 - Math.clz32(lowestBit));
        const packer = sums[point] > 0 ? this.hits : this.reached;
        packer.add(point, sums[point]);
        sums[point] = 0;
      }
    }
    this.negativeCounts = 0;
    return { hits: this.hits.take(), reached: this.reached.take(), negativeCounts };
  }
}
