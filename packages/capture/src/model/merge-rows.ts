import { compareText, lowerBound } from '@kernel-cov/core';
import { FUNCTIONS, type KindName, type PlacedKind, type PointColumns } from './kinds.js';
import type { PointTable, RecordedFunction } from './point-table.js';

/** The sums of all accepted inputs, by the points of the table. */
export interface PointSums {
  points: PointTable;
  reached: Uint8Array;
  totals: Float64Array;
}

interface FunctionRow {
  name: string;
  startLine: number;
  endLine: number;
  count: number;
  /** The recorded points that were merged into it. */
  points: number[];
}

/** Turns recorded points into sorted rows, one table after another, and numbers the rows as it goes. */
export class RowMerger {
  /** By recorded point: the number of its row, or -1 if it is in none. */
  readonly renumbering: Int32Array;
  /** The number that the next row gets. */
  nextPoint = 0;

  constructor(private readonly sums: PointSums) {
    this.renumbering = new Int32Array(sums.points.size).fill(-1);
  }

  /** Makes a row for each line and position among `points`, which are of one kind and one source file. */
  mergeByPlace(kind: PlacedKind, points: Int32Array): PointColumns[KindName] {
    const { renumbering, nextPoint } = this;
    const { reached, totals } = this.sums;
    const { lines: lineOf, positions: positionOf } = this.sums.points;
    const keys = new Float64Array(points.length);
    for (let i = 0; i < keys.length; i++) keys[i] = placeKey(lineOf[points[i]], positionOf[points[i]]);
    const rowKeys = sortedDistinct(keys);
    const size = rowKeys.length;
    const lines = new Int32Array(size);
    const positions = new Int32Array(size);
    const counts = new Float64Array(size).fill(kind.unreachedCount);
    const { maxCount } = kind;
    let row = 0;
    for (let i = 0; i < points.length; i++) {
      const point = points[i];
      // Most points come in order, so trying the next row first saves most searches.
      const isNextRow = row + 1 < size && rowKeys[row + 1] === keys[i];
      row = isNextRow ? row + 1 : lowerBound(rowKeys, keys[i]);
      renumbering[point] = nextPoint + row;
      lines[row] = lineOf[point];
      positions[row] = positionOf[point];
      if (!reached[point]) continue;
      const countSoFar = Math.max(counts[row], 0);
      counts[row] = Math.min(countSoFar + totals[point], maxCount);
    }
    this.nextPoint += size;
    return kind.toColumns({ lines, positions, counts });
  }

  /** Makes a row for each name among the functions of one source file. */
  mergeByName(functions: RecordedFunction[]): PointColumns['functions'] {
    const byName = new Map<string, FunctionRow>();
    for (const { name, startLine, endLine, point } of functions) {
      let row = byName.get(name);
      if (!row) {
        row = { name, startLine, endLine, count: 0, points: [] };
        byName.set(name, row);
      }
      if (startLine > 0 && (row.startLine === 0 || startLine < row.startLine)) row.startLine = startLine;
      row.endLine = Math.max(row.endLine, endLine);
      row.count = Math.min(row.count + this.sums.totals[point], FUNCTIONS.maxCount);
      row.points.push(point);
    }
    const rows = [...byName.values()].sort((a, b) => a.startLine - b.startLine || compareText(a.name, b.name));
    for (const row of rows) {
      for (const point of row.points) this.renumbering[point] = this.nextPoint;
      this.nextPoint++;
    }
    return {
      names: rows.map((row) => row.name),
      startLines: new Int32Array(rows.map((row) => row.startLine)),
      endLines: new Int32Array(rows.map((row) => row.endLine)),
      counts: new Float64Array(rows.map((row) => row.count)),
    };
  }
}

/** Above every position of a branch or an outcome, and low enough for any line's key to be exact. */
const POSITION_RANGE = 2 ** 22;

/** One number for a line and a position on it, which sorts by line and then by position. */
export function placeKey(line: number, position: number): number {
  return line * POSITION_RANGE + position;
}

function sortedDistinct(values: Float64Array): Float64Array {
  const sorted = values.toSorted();
  let size = 0;
  for (let i = 0; i < sorted.length; i++) {
    if (size === 0 || sorted[i] !== sorted[size - 1]) sorted[size++] = sorted[i];
  }
  return sorted.subarray(0, size);
}
