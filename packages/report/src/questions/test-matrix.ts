import { CONDITIONS, type Coverage, firstFunctionPoint, firstPointOf } from '@kernel-cov/capture';
import type { PointGroup } from './set-cover.js';

const lowestSetBit = (bits: number): number => 31 - Math.clz32(bits & -bits);
const withoutLowestSetBit = (bits: number): number => bits & (bits - 1);

/** For each line, function and outcome of a condition that was hit, a bit for each test that it belongs to. Tests are known by their index in the coverage. */
export class TestMatrix {
  /** By point: how many tests hit it. Branches are counted too. */
  readonly counts: Int32Array;
  /** By point: its row of bits, or -1. */
  private readonly rows: Int32Array;
  private readonly rowBytes: number;
  private readonly bits: Uint8Array;

  private static readonly known = new WeakMap<Coverage, TestMatrix>();

  static of(coverage: Coverage): TestMatrix {
    if (!this.known.has(coverage)) this.known.set(coverage, new TestMatrix(coverage));
    return this.known.get(coverage)!;
  }

  private constructor(coverage: Coverage) {
    this.rowBytes = Math.ceil(coverage.tests.length / 8);
    this.counts = new Int32Array(coverage.pointCount);
    this.rows = new Int32Array(coverage.pointCount).fill(-1);
    let rowCount = 0;
    const addRows = (counts: Float64Array, firstPoint: number): void => {
      for (let index = 0; index < counts.length; index++) {
        if (counts[index] <= 0) continue;
        this.rows[firstPoint + index] = rowCount;
        rowCount++;
      }
    };
    for (const file of coverage.files) {
      addRows(file.lines.counts, file.firstPoint);
      addRows(file.functions.counts, firstFunctionPoint(file));
      addRows(file.conditions.counts, firstPointOf(file, CONDITIONS));
    }
    this.bits = new Uint8Array(rowCount * this.rowBytes);
    coverage.tests.forEach((test, index) => this.addTest(index, coverage.ownPointsOf(test)));
  }

  /** Test n is bit n % 8 of byte n / 8. Empty for a point that no test hit. */
  bitsAt(point: number): Uint8Array {
    const start = this.rows[point] * this.rowBytes;
    return start < 0 ? new Uint8Array(0) : this.bits.subarray(start, start + this.rowBytes);
  }

  testsAt(point: number): number[] {
    const tests: number[] = [];
    this.bitsAt(point).forEach((byte, index) => {
      for (let rest = byte; rest !== 0; rest = withoutLowestSetBit(rest)) tests.push(index * 8 + lowestSetBit(rest));
    });
    return tests;
  }

  /** Groups points by the set of tests that hit them. Points that no test hit are left out. */
  distinctSets(points: readonly number[]): PointGroup[] {
    const sets = new Map<string, PointGroup>();
    for (const point of points.filter((each) => this.counts[each] > 0)) {
      const key = Buffer.from(this.bitsAt(point)).toString('latin1');
      if (!sets.has(key)) sets.set(key, { tests: new Int32Array(this.testsAt(point)), weight: 0 });
      sets.get(key)!.weight++;
    }
    return [...sets.values()];
  }

  private addTest(test: number, points: Int32Array): void {
    for (let i = 0; i < points.length; i++) {
      this.counts[points[i]]++;
      const row = this.rows[points[i]];
      if (row >= 0) this.bits[row * this.rowBytes + (test >> 3)] |= 1 << (test & 7);
    }
  }
}
