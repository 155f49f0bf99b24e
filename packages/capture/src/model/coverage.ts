import type { Placement } from '@kernel-cov/gather';
import { HitCursor, MAX_COUNT } from './hits.js';

/** The count of a branch whose condition never ran: `-` in a tracefile. */
export const NOT_REACHED = -1;

/**
 * One source file's points and their counts over all tests. Its points are numbered on from `firstPoint`:
 * the lines, then the functions, then the branches.
 */
export interface FileCoverage extends Placement {
  firstPoint: number;
  /** Sorted by number. */
  lines: { numbers: Int32Array; counts: Float64Array };
  /** Sorted by start line, then name. A line is 0 where no input gave it. */
  functions: { names: string[]; startLines: Int32Array; endLines: Int32Array; counts: Float64Array };
  /** Sorted by line, then position on the line. */
  branches: { lines: Int32Array; positions: Int32Array; counts: Float64Array };
}

export const firstFunctionPoint = (file: FileCoverage): number => file.firstPoint + file.lines.numbers.length;
export const firstBranchPoint = (file: FileCoverage): number => firstFunctionPoint(file) + file.functions.names.length;
export const endPoint = (file: FileCoverage): number => firstBranchPoint(file) + file.branches.lines.length;

export interface TestCoverage {
  name: string;
  /** The name in its tracefile or of its archive, where `name` is the runner's. */
  captureName: string;
  packedHits: Uint8Array[];
}

/** The points that one test hit, in ascending order, and how often. */
export interface Hits {
  points: Int32Array;
  counts: Float64Array;
}

export type Metric = 'lines' | 'functions' | 'branches';
export const METRICS: readonly Metric[] = ['lines', 'functions', 'branches'];

export interface Ratio {
  hit: number;
  total: number;
}
export type Totals = Record<Metric, Ratio>;

export function ratioOf(counts: Float64Array): Ratio {
  let hit = 0;
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) hit++;
  return { hit, total: counts.length };
}

export function totalsOf(file: FileCoverage): Totals {
  const { lines, functions, branches } = file;
  return { lines: ratioOf(lines.counts), functions: ratioOf(functions.counts), branches: ratioOf(branches.counts) };
}

export function sumTotals(parts: readonly Totals[]): Totals {
  const sum = (metric: Metric): Ratio => ({
    hit: parts.reduce((hit, part) => hit + part[metric].hit, 0),
    total: parts.reduce((total, part) => total + part[metric].total, 0),
  });
  return { lines: sum('lines'), functions: sum('functions'), branches: sum('branches') };
}

/** Merged coverage, and who hit what. It does not depend on the order in which the inputs were read. */
export class Coverage {
  readonly pointCount: number;
  private filesByName?: Map<string, FileCoverage>;
  private scratch?: Hits & { sums: Float64Array; marks: Int32Array };

  constructor(
    /** Sorted by name. */
    readonly files: readonly FileCoverage[],
    /** Sorted by name. */
    readonly tests: readonly TestCoverage[],
    /** Turns the points in `packedHits`, numbered as they were read, into ours, or -1. */
    private readonly renumbering: Int32Array,
  ) {
    this.pointCount = files.length ? endPoint(files[files.length - 1]) : 0;
  }

  file(name: string): FileCoverage | undefined {
    this.filesByName ??= new Map(this.files.map((file) => [file.name, file]));
    return this.filesByName.get(name);
  }

  totals(): Totals {
    return sumTotals(this.files.map(totalsOf));
  }

  /** What these tests hit between them. The arrays are the caller's own, so calls may overlap. */
  hitsOf(...tests: TestCoverage[]): Hits {
    const size = this.pointCount;
    const { points, counts, sums, marks } = (this.scratch ??= {
      points: new Int32Array(size),
      counts: new Float64Array(size),
      sums: new Float64Array(size),
      marks: new Int32Array((size >>> 5) + 1),
    });
    for (const packed of tests.flatMap((test) => test.packedHits)) {
      for (const cursor = new HitCursor(packed); cursor.next();) {
        const point = this.renumbering[cursor.point];
        if (point < 0 || cursor.count === 0) continue;
        sums[point] += cursor.count;
        marks[point >>> 5] |= 1 << point;
      }
    }
    // Reading the marks in order sorts the points.
    let found = 0;
    for (let word = 0; word < marks.length; word++) {
      for (let bits = marks[word]; bits !== 0; bits &= bits - 1) {
        const point = word * 32 + 31 - Math.clz32(bits & -bits);
        points[found] = point;
        counts[found++] = Math.min(sums[point], MAX_COUNT);
        sums[point] = 0;
      }
      marks[word] = 0;
    }
    return { points: points.slice(0, found), counts: counts.slice(0, found) };
  }

  /** The same coverage without the points whose item in `keep` is 0. Files left with no point go too. */
  restrictedTo(keep: Uint8Array): Coverage {
    const moved = new Int32Array(this.pointCount).fill(-1);
    let next = 0;
    for (let point = 0; point < moved.length; point++) if (keep[point]) moved[point] = next++;
    const files: FileCoverage[] = [];
    for (const file of this.files) {
      const firstPoint = moved.subarray(file.firstPoint, endPoint(file)).find((point) => point >= 0);
      if (firstPoint === undefined) continue;
      files.push({
        ...file,
        firstPoint,
        lines: keepRows(file.lines, keep.subarray(file.firstPoint)),
        functions: keepRows(file.functions, keep.subarray(firstFunctionPoint(file))),
        branches: keepRows(file.branches, keep.subarray(firstBranchPoint(file))),
      });
    }
    return new Coverage(
      files,
      this.tests,
      this.renumbering.map((point) => (point < 0 ? -1 : moved[point])),
    );
  }
}

function keepRows<T extends Record<string, string[] | Int32Array | Float64Array>>(columns: T, keep: Uint8Array): T {
  const kept = Object.entries(columns).map(([key, column]) => [
    key,
    column.filter((_: unknown, row: number) => keep[row]),
  ]);
  return Object.fromEntries(kept) as T;
}
