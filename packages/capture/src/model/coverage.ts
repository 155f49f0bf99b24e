import { addToGroup, lowerBound } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import type { Background, Circumstances } from './background.js';
import { HitCursor, type Hits, MAX_COUNT } from './hits.js';
import {
  FUNCTIONS,
  type Kind,
  type KindName,
  KINDS,
  kindsIn,
  mapAllKinds,
  mapKinds,
  type PointColumns,
} from './kinds.js';
import { ratioOf, sumTotals, type Totals } from './totals.js';

/**
 * One source file's points and their counts over all tests. Its points are numbered consecutively from `firstPoint`,
 * one kind after another in the order of `KINDS`.
 */
export interface FileCoverage extends Placement, PointColumns {
  firstPoint: number;
  /** The kinds to show, which are the same for all files of a coverage. The columns of any other kind are empty. */
  kinds: readonly Kind[];
}

/** The point of the file's row 0 of this kind. */
export function firstPointOf(file: FileCoverage, kind: Kind): number {
  let point = file.firstPoint;
  for (let id = 0; id < kind.id; id++) point += file[KINDS[id].name].counts.length;
  return point;
}

/** The file's points of this kind. `end` is one past the last. */
export function pointRange(file: FileCoverage, kind: Kind): [start: number, end: number] {
  const start = firstPointOf(file, kind);
  return [start, start + file[kind.name].counts.length];
}

export const firstFunctionPoint = (file: FileCoverage): number => firstPointOf(file, FUNCTIONS);

/** One past the file's last point. */
export function endPoint(file: FileCoverage): number {
  let point = file.firstPoint;
  for (const kind of KINDS) point += file[kind.name].counts.length;
  return point;
}

/** Makes the columns of every kind. `columnsOf` must give a kind the columns that `PointColumns` has under its name. */
export function mapColumns(columnsOf: (kind: Kind) => PointColumns[KindName]): PointColumns {
  return mapAllKinds(columnsOf) as PointColumns;
}

export function totalsOf(file: FileCoverage): Totals {
  return mapKinds(file.kinds, (kind) => ratioOf(file[kind.name].counts));
}

export interface TestCoverage {
  name: string;
  /** The name in its tracefile or of its archive. `name` differs from it if the runner's results name the test. */
  captureName: string;
  packedHits: Uint8Array[];
  /** For each item of `packedHits`, the input that it came from. */
  inputs: string[];
}

/** What one input has of a test. */
export interface TestCapture {
  hits: Hits;
  circumstances: Circumstances | undefined;
}

/** Working memory that `hitsOf` reuses. `sums` and `hitBits` are all zero between calls. */
interface Scratch extends Hits {
  sums: Float64Array;
  /** A bit for each point. */
  hitBits: Int32Array;
}

/** Merged coverage, and which test hit what. It does not depend on the order in which the inputs were read. */
export class Coverage {
  readonly pointCount: number;
  private filesByName?: Map<string, FileCoverage>;
  private scratch?: Scratch;

  constructor(
    /** Sorted by name. */
    readonly files: readonly FileCoverage[],
    /** Sorted by name. */
    readonly tests: readonly TestCoverage[],
    /** Maps the points in `packedHits`, which are numbered in reading order, to ours. -1 for one that was left out. */
    readonly renumbering: Int32Array,
    readonly background?: Background,
    /** The kinds of point to show. */
    readonly kinds: readonly Kind[] = kindsIn([]),
  ) {
    const lastFile = files.at(-1);
    this.pointCount = lastFile ? endPoint(lastFile) : 0;
  }

  file(name: string): FileCoverage | undefined {
    this.filesByName ??= new Map(this.files.map((file) => [file.name, file]));
    return this.filesByName.get(name);
  }

  totals(): Totals {
    return sumTotals(this.files.map(totalsOf));
  }

  /** What these tests hit together. The caller may keep the arrays. */
  hitsOf(...tests: Pick<TestCoverage, 'packedHits'>[]): Hits {
    return this.unpack(
      tests.flatMap((test) => test.packedHits),
      1,
    );
  }

  /** Like `hitsOf`, with a count of 0 for the branches that were only reached, where those were kept. */
  reachOf(packedHits: Uint8Array[]): Hits {
    return this.unpack(packedHits, 0);
  }

  private unpack(packedHits: Uint8Array[], leastCount: number): Hits {
    this.scratch ??= newScratch(this.pointCount);
    const { sums, hitBits } = this.scratch;
    const { renumbering } = this;
    for (const packed of packedHits) {
      const cursor = new HitCursor(packed);
      while (cursor.next()) {
        const point = renumbering[cursor.point];
        if (point < 0 || cursor.count < leastCount) continue;
        sums[point] += cursor.count;
        hitBits[point >>> 5] |= 1 << (point & 31);
      }
    }
    const hits = takeHits(this.scratch);
    for (const kind of this.kinds) if (kind.maxCount < MAX_COUNT) this.capCounts(hits, kind);
    return hits;
  }

  /** The points that belong to a test, in ascending order: those that it hit, and not just as the background does. */
  ownPointsOf(test: TestCoverage): Int32Array {
    const { background } = this;
    if (!background) return this.hitsOf(test).points;
    const parts = this.capturesOf(test).map(({ hits, circumstances }) =>
      circumstances ? background.runs[circumstances.run].ownPartOf(hits, circumstances.seconds).points : hits.points,
    );
    return parts.length === 1 ? parts[0] : Int32Array.from(new Set(parts.flatMap((points) => [...points]))).sort();
  }

  /** Each capture holds the background once more, so a test's captures are compared with it one by one. */
  capturesOf(test: TestCoverage): TestCapture[] {
    return [...this.packedByInput(test)].map(([input, packedHits]) => ({
      hits: this.hitsOf({ packedHits }),
      circumstances: this.background?.circumstancesOf(test.name, input),
    }));
  }

  packedByInput({ inputs, packedHits }: TestCoverage): Map<string, Uint8Array[]> {
    const byInput = new Map<string, Uint8Array[]>();
    for (const [index, input] of inputs.entries()) addToGroup(byInput, input, packedHits[index]);
    return byInput;
  }

  withBackground(background: Background | undefined): Coverage {
    return background ? new Coverage(this.files, this.tests, this.renumbering, background, this.kinds) : this;
  }

  private capCounts({ points, counts }: Hits, kind: Kind): void {
    for (const file of this.files) {
      const [start, end] = pointRange(file, kind);
      for (let i = lowerBound(points, start); points[i] < end; i++) counts[i] = Math.min(counts[i], kind.maxCount);
    }
  }

  /** The same coverage without any point of this kind. */
  without(kind: Kind): Coverage {
    const keep = new Uint8Array(this.pointCount).fill(1);
    for (const file of this.files) keep.fill(0, ...pointRange(file, kind));
    return this.restrictedTo(keep);
  }

  /** The same coverage without the points whose item in `keep` is 0, and without the files that this leaves empty. */
  restrictedTo(keep: Uint8Array): Coverage {
    const newPoints = new Int32Array(this.pointCount).fill(-1);
    let next = 0;
    for (let point = 0; point < newPoints.length; point++) if (keep[point]) newPoints[point] = next++;
    const files: FileCoverage[] = [];
    for (const file of this.files) {
      const firstPoint = newPoints.subarray(file.firstPoint, endPoint(file)).find((point) => point >= 0);
      if (firstPoint === undefined) continue;
      const columns = mapColumns((kind) => keepRows(file[kind.name], keep.subarray(...pointRange(file, kind))));
      files.push({ ...file, firstPoint, ...columns });
    }
    const renumbering = this.renumbering.map((point) => (point < 0 ? -1 : newPoints[point]));
    return new Coverage(files, this.tests, renumbering, this.background?.renumbered(next, newPoints), this.kinds);
  }
}

function newScratch(pointCount: number): Scratch {
  return {
    points: new Int32Array(pointCount),
    counts: new Float64Array(pointCount),
    sums: new Float64Array(pointCount),
    hitBits: new Int32Array((pointCount >>> 5) + 1),
  };
}

/** Copies the sums out and clears them. Reading the bits in order gives sorted points without a sort. */
function takeHits({ points, counts, sums, hitBits }: Scratch): Hits {
  let found = 0;
  for (let word = 0; word < hitBits.length; word++) {
    let bits = hitBits[word];
    while (bits !== 0) {
      const lowestBit = bits & -bits;
      bits ^= lowestBit;
      const point = word * 32 + (31 - Math.clz32(lowestBit));
      points[found] = point;
      counts[found] = Math.min(sums[point], MAX_COUNT);
      found++;
      sums[point] = 0;
    }
    hitBits[word] = 0;
  }
  return { points: points.slice(0, found), counts: counts.slice(0, found) };
}

function keepRows<T extends Record<string, string[] | Int32Array | Float64Array>>(columns: T, keep: Uint8Array): T {
  const kept = Object.entries(columns).map(([key, column]) => [
    key,
    column.filter((_: unknown, row: number) => keep[row]),
  ]);
  return Object.fromEntries(kept) as T;
}
