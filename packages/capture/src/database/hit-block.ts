// The counts of a block of captures in one file. A point has a column, with a number for each capture: 0 if that did not
// reach the point, and else its count plus one. The points of one basic block have the same column, so each point starts
// with a code, and only a new column is spelled out. All numbers are varints.
import { ByteWriter } from '@kernel-cov/core';
import { type Hits, VarintReader } from '../model/hits.js';

/** Any higher code stands for the column that many, less `NEW_COLUMN`, before the next new one. */
const NO_COLUMN = 0;
const NEW_COLUMN = 1;

/** Takes the hits of a block of captures, and encodes them file by file. */
export class HitBlockWriter {
  /** By capture: the first of its hits that has not been written. */
  private readonly next: Int32Array;
  private readonly out = new ByteWriter();
  private readonly column = new ByteWriter();

  /** The hits include the branches that were only reached. */
  constructor(private readonly captures: readonly Hits[]) {
    this.next = new Int32Array(captures.length);
  }

  /** Encodes the points from `start` up to `end`, which must follow those of the last call. Undefined if none was reached. */
  encode(start: number, end: number): Buffer | undefined {
    if (this.nextPoint() >= end) return undefined;
    const { out } = this;
    const known = new Map<string, number>();
    let point = start;
    for (let reached = this.nextPoint(); reached < end; reached = this.nextPoint()) {
      for (; point < reached; point++) out.varint(NO_COLUMN);
      const column = this.takeColumn(reached);
      const key = column.toString('latin1');
      const earlier = known.get(key);
      if (earlier === undefined) {
        known.set(key, known.size);
        out.varint(NEW_COLUMN);
        out.bytes(column);
      } else {
        out.varint(NEW_COLUMN + known.size - earlier);
      }
      point++;
    }
    return out.take();
  }

  private nextPoint(): number {
    const { captures, next } = this;
    let lowest = Infinity;
    for (let capture = 0; capture < captures.length; capture++) {
      const { points } = captures[capture];
      if (next[capture] < points.length && points[next[capture]] < lowest) lowest = points[next[capture]];
    }
    return lowest;
  }

  private takeColumn(point: number): Buffer {
    const { captures, next, column } = this;
    column.length = 0;
    for (let capture = 0; capture < captures.length; capture++) {
      const { points, counts } = captures[capture];
      const isReached = next[capture] < points.length && points[next[capture]] === point;
      column.varint(isReached ? counts[next[capture]] + 1 : 0);
      if (isReached) next[capture]++;
    }
    return column.view();
  }
}

/** The reached points of a file, each with the start of its column in `values`. */
export interface HitBlock {
  rows: number[];
  columnStarts: number[];
  values: number[];
}

export function decodeHitBlock(bytes: Uint8Array, captureCount: number): HitBlock {
  const block: HitBlock = { rows: [], columnStarts: [], values: [] };
  const { rows, columnStarts, values } = block;
  const reader = new VarintReader(bytes);
  for (let row = 0; !reader.isAtEnd; row++) {
    const code = reader.read();
    if (code === NO_COLUMN) continue;
    rows.push(row);
    columnStarts.push(values.length - (code - NEW_COLUMN) * captureCount);
    if (code === NEW_COLUMN) for (let capture = 0; capture < captureCount; capture++) values.push(reader.read());
  }
  return block;
}
