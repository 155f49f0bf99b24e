import type { Placement } from '@kernel-cov/gather';
import type { PackedNotes } from '../gcov/packed-notes.js';
import { Coverage, type FileCoverage, mapColumns, pointRange } from '../model/coverage.js';
import type { PackedCounts } from '../model/hit-sums.js';
import { HitCursor } from '../model/hits.js';
import { type KindName, KINDS } from '../model/kinds.js';

/** A build's files and points in their final order, and notes that refer to those. Only the counts are missing. */
export interface PreparedBuild {
  kinds: KindName[];
  /** `sizes` has the number of a file's points of each kind. */
  files: (Placement & { sizes: number[]; functionNames: string[] })[];
  /** By point. For a function, the position is its end line. */
  lines: Int32Array;
  positions: Int32Array;
  /** Points that are left out of the coverage are all given the number after the last. */
  notes: PackedNotes;
}

export function layoutOf(coverage: Coverage): Omit<PreparedBuild, 'notes'> {
  const lines = new Int32Array(coverage.pointCount);
  const positions = new Int32Array(coverage.pointCount);
  for (const file of coverage.files) {
    for (const kind of KINDS) {
      const [start, end] = pointRange(file, kind);
      lines.set(kind.linesOf(file), start);
      if (kind.matchedBy === 'name') positions.set(file.functions.endLines, start);
      else for (let point = start; point < end; point++) positions[point] = kind.positionOf(file, point - start);
    }
  }
  const files = coverage.files.map((file) => ({
    name: file.name,
    path: file.path,
    inNamedTree: file.inNamedTree,
    sizes: KINDS.map((kind) => file[kind.name].counts.length),
    functionNames: file.functions.names,
  }));
  return { kinds: coverage.kinds.map(({ name }) => name), files, lines, positions };
}

export function coverageOf(build: PreparedBuild, { hits, reached }: PackedCounts): Coverage {
  const counts = new Float64Array(build.lines.length + 1);
  const kinds = KINDS.filter(({ name }) => build.kinds.includes(name));
  let end = 0;
  const files = build.files.map(({ sizes, functionNames: names, ...placement }): FileCoverage => {
    const firstPoint = end;
    const columns = mapColumns((kind) => {
      const start = end;
      end += sizes[kind.id];
      const [lines, positions] = [build.lines.subarray(start, end), build.positions.subarray(start, end)];
      const own = counts.subarray(start, end);
      if (kind.matchedBy === 'name') return { names, startLines: lines, endLines: positions, counts: own };
      return kind.toColumns({ lines, positions, counts: own.fill(kind.unreachedCount) });
    });
    return { ...placement, firstPoint, kinds, ...columns };
  });
  for (const packed of [hits, reached]) {
    const cursor = new HitCursor(packed);
    while (cursor.next()) counts[cursor.point] = cursor.count;
  }
  for (const kind of kinds.filter(({ maxCount }) => maxCount === 1)) {
    for (const file of files) file[kind.name].counts.set(file[kind.name].counts.map(Math.sign));
  }
  return new Coverage(files, [], new Int32Array(0), undefined, kinds);
}

const WORD_BYTES = Int32Array.BYTES_PER_ELEMENT;

/** Four words give the lengths of the three arrays and of the JSON, which follow in that order. */
export function serialize<Extra>(build: PreparedBuild, extra: Extra): Buffer {
  const { lines, positions, notes, ...plain } = build;
  const json = Buffer.from(JSON.stringify({ ...plain, heads: notes.heads, extra }));
  const arrays = [lines, positions, notes.words];
  const lengths = new Int32Array([...arrays.map(({ length }) => length), json.length]);
  const bytesOf = (array: Int32Array): Buffer => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
  return Buffer.concat([...[lengths, ...arrays].map(bytesOf), json]);
}

/** The arrays are views of `bytes`, which must start at a whole word. */
export function deserialize<Extra>(bytes: Buffer): { build: PreparedBuild; extra: Extra } {
  let end = 0;
  const next = (length: number): Int32Array => {
    end += length * WORD_BYTES;
    return new Int32Array(bytes.buffer, bytes.byteOffset + end - length * WORD_BYTES, length);
  };
  const [lines, positions, words] = Array.from(next(4).subarray(0, 3), next);
  const { kinds, files, heads, extra } = JSON.parse(bytes.toString('utf8', end));
  return { build: { kinds, files, lines, positions, notes: { heads, words } }, extra };
}
