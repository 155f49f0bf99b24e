import {
  type ByKind,
  CONDITIONS,
  type Coverage,
  type FileCoverage,
  firstPointOf,
  FUNCTIONS,
  KINDS,
  LINES,
  mapKinds,
  pointRange,
} from '@kernel-cov/capture';
import { addToGroup, yieldToEvents } from '@kernel-cov/core';
import type { PointGroup } from './set-cover.js';

const lowestSetBit = (bits: number): number => 31 - Math.clz32(bits & -bits);
const withoutLowestSetBit = (bits: number): number => bits & (bits - 1);

/** How many of a file's lines and functions belong to a test. */
export interface FileReach {
  file: FileCoverage;
  lines: number;
  functions: number;
}

/** How many points belong to a test. */
export interface TestReach {
  totals: ByKind<number>;
  /** Those in which it has any point. */
  files: FileReach[];
}

/**
 * For each line, function and outcome of a condition that was hit, a bit for each test that it belongs to. Tests are known
 * by their index in the coverage. Unpacking their hits is costly, so this keeps all that questions and pages need of them.
 */
export class TestMatrix {
  /** By point: how many tests hit it. Branches are counted too. */
  readonly counts: Int32Array;
  /** By point: the last of those tests. */
  private readonly lastTests: Int32Array;
  /** By point: its row of bits, or -1. */
  private readonly rows: Int32Array;
  private readonly rowBytes: number;
  private readonly bits: Uint8Array;
  /** For each kind of each file: one past its last point. */
  private readonly ends: Int32Array;
  /** By test. `files` has three numbers for each: its index, its lines and its functions. */
  private readonly reaches: { totals: Int32Array; files: Int32Array }[] = [];
  private uniquePoints: Map<number, number[]> | undefined;

  private static readonly known = new WeakMap<Coverage, TestMatrix>();

  static of(coverage: Coverage): TestMatrix {
    const matrix = this.begun(coverage);
    while (matrix.reaches.length < coverage.tests.length) matrix.addNextTest();
    return matrix;
  }

  /** Like `of`, and lets events be handled meanwhile, such as a thread's asking for more work. */
  static async prepare(coverage: Coverage): Promise<TestMatrix> {
    const matrix = this.begun(coverage);
    while (matrix.reaches.length < coverage.tests.length) {
      matrix.addNextTest();
      await yieldToEvents();
    }
    return matrix;
  }

  private static begun(coverage: Coverage): TestMatrix {
    if (!this.known.has(coverage)) this.known.set(coverage, new TestMatrix(coverage));
    return this.known.get(coverage)!;
  }

  private constructor(private readonly coverage: Coverage) {
    this.rowBytes = Math.ceil(coverage.tests.length / 8);
    this.counts = new Int32Array(coverage.pointCount);
    this.lastTests = new Int32Array(coverage.pointCount);
    this.rows = new Int32Array(coverage.pointCount).fill(-1);
    this.ends = new Int32Array(coverage.files.flatMap((file) => KINDS.map((kind) => pointRange(file, kind)[1])));
    let rowCount = 0;
    const addRows = (counts: Float64Array, firstPoint: number): void => {
      for (let index = 0; index < counts.length; index++) {
        if (counts[index] <= 0) continue;
        this.rows[firstPoint + index] = rowCount;
        rowCount++;
      }
    };
    for (const file of coverage.files)
      for (const kind of [LINES, FUNCTIONS, CONDITIONS]) addRows(file[kind.name].counts, firstPointOf(file, kind));
    this.bits = new Uint8Array(rowCount * this.rowBytes);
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

  /** The points that belong to this test and no other, in ascending order. */
  uniquePointsOf(test: number): Int32Array {
    if (!this.uniquePoints) {
      this.uniquePoints = new Map();
      for (let point = 0; point < this.counts.length; point++)
        if (this.counts[point] === 1) addToGroup(this.uniquePoints, this.lastTests[point], point);
    }
    return new Int32Array(this.uniquePoints.get(test) ?? []);
  }

  reachOf(test: number): TestReach {
    const { totals, files: numbers } = this.reaches[test];
    const files: FileReach[] = [];
    for (let at = 0; at < numbers.length; at += 3)
      files.push({ file: this.coverage.files[numbers[at]], lines: numbers[at + 1], functions: numbers[at + 2] });
    return { totals: mapKinds(this.coverage.kinds, (kind) => totals[kind.id]), files };
  }

  /** Only for `of` and `prepare`. */
  protected addNextTest(): void {
    const test = this.reaches.length;
    const points = this.coverage.ownPointsOf(this.coverage.tests[test]);
    this.markPoints(test, points);
    this.reaches.push(this.countByFile(points));
  }

  private markPoints(test: number, points: Int32Array): void {
    const { counts, lastTests, rows, rowBytes, bits } = this;
    for (let i = 0; i < points.length; i++) {
      const point = points[i];
      counts[point]++;
      lastTests[point] = test;
      if (rows[point] >= 0) bits[rows[point] * rowBytes + (test >> 3)] |= 1 << (test & 7);
    }
  }

  private countByFile(points: Int32Array): { totals: Int32Array; files: Int32Array } {
    const { ends } = this;
    const totals = new Int32Array(KINDS.length);
    const inFile = new Int32Array(KINDS.length);
    const files: number[] = [];
    for (let file = 0, at = 0; at < points.length; file++) {
      const fileStart = at;
      for (let kind = 0; kind < KINDS.length; kind++) {
        const start = at;
        const end = ends[file * KINDS.length + kind];
        while (at < points.length && points[at] < end) at++;
        inFile[kind] = at - start;
        totals[kind] += at - start;
      }
      if (at > fileStart) files.push(file, inFile[LINES.id], inFile[FUNCTIONS.id]);
    }
    return { totals, files: new Int32Array(files) };
  }
}
