import { compareText, indexInSorted, lowerBound } from '@kernel-cov/core';
import { firstFreeName } from '@kernel-cov/gather';
import { type Coverage, endPoint, type FileCoverage, mapColumns, pointRange } from '../model/coverage.js';
import type { Hits } from '../model/hits.js';
import { type Kind, type KindName, KINDS, mapAllKinds, type PointColumns } from '../model/kinds.js';
import { sectionChunks, type SectionData } from './write-lcov.js';

/**
 * A tracefile that keeps which test hit what. Nameless sections first list every point with a count of 0;
 * each test's sections then hold only what it hit. Any reader that adds up tests gets the merged counts.
 */
export function* byTestChunks(coverage: Coverage): Iterable<Buffer> {
  yield* sectionChunks(zeroSections(coverage.files), '');
  const tests = coverage.tests.toSorted((a, b) => compareText(a.captureName, b.captureName));
  const names = distinctTestNames(tests.map(({ captureName }) => captureName));
  for (const [index, test] of tests.entries()) {
    const hits = coverage.hitsOf(test);
    yield* sectionChunks(
      hits.points.length > 0 ? hitSections(coverage.files, hits) : placeholder(coverage.files),
      names[index],
    );
  }
}

/** The form of a name that lcov allows after `TN:`. */
export const lcovTestName = (name: string): string => name.replace(/\W+/g, '_');

function distinctTestNames(names: string[]): string[] {
  const reserved = new Set(names);
  const taken = new Set<string>();
  return names.map((name) => {
    const distinct = firstFreeName(
      lcovTestName(name),
      (each) => taken.has(each) || (each !== name && reserved.has(each)),
    );
    taken.add(distinct);
    return distinct;
  });
}

/**
 * The count to write for a point that a test did not hit, given the merged count. For a branch that another test took,
 * 0 would do as well as `-`, but lcov 2.5 miscounts when it adds those up, and stops.
 */
function countWithoutHits(kind: Kind, merged: number): number {
  return kind.matchedBy === 'place' && merged !== 0 ? kind.unreachedCount : 0;
}

function* zeroSections(files: readonly FileCoverage[]): Iterable<SectionData> {
  for (const file of files) {
    const columns = mapColumns((kind) => {
      const counts = file[kind.name].counts.map((merged) => countWithoutHits(kind, merged));
      return { ...file[kind.name], counts };
    });
    yield { path: file.path, ...columns };
  }
}

/** For each kind, the rows that a section shows and their counts. */
type CountsByRow = Record<KindName, Map<number, number>>;

function* hitSections(files: readonly FileCoverage[], { points, counts }: Hits): Iterable<SectionData> {
  let next = 0;
  for (const file of files) {
    if (next === points.length) return;
    if (points[next] >= endPoint(file)) continue;
    const shown = mapAllKinds(() => new Map<number, number>());
    for (const kind of KINDS) {
      const [start, end] = pointRange(file, kind);
      const rows = shown[kind.name];
      for (; points[next] < end; next++) rows.set(points[next] - start, counts[next]);
    }
    for (const kind of KINDS) if (kind.filteredAs === 'branches') completeLines(file, kind, shown);
    yield sectionOf(file, shown);
  }
}

/**
 * Where a line shows one branch, adds its other branches and the line itself. lcov 2.x refuses a branch without its
 * line, and does not match a part of a line's branches with the whole.
 */
function completeLines(file: FileCoverage, kind: Kind, shown: CountsByRow): void {
  const lines = kind.linesOf(file);
  const { counts } = file[kind.name];
  const rows = shown[kind.name];
  for (const line of new Set([...rows.keys()].map((row) => lines[row]))) {
    for (let row = lowerBound(lines, line); lines[row] === line; row++) {
      if (!rows.has(row)) rows.set(row, countWithoutHits(kind, counts[row]));
    }
    const lineRow = indexInSorted(file.lines.numbers, line);
    if (lineRow >= 0 && !shown.lines.has(lineRow)) shown.lines.set(lineRow, 0);
  }
}

/** A tracefile names a test only in its sections, so a test that hit nothing gets one with a single line at 0. */
function placeholder(files: readonly FileCoverage[]): SectionData[] {
  const file = files.find(({ lines }) => lines.numbers.length > 0);
  if (!file) return [];
  const shown = mapAllKinds(() => new Map<number, number>());
  shown.lines.set(0, 0);
  return [sectionOf(file, shown)];
}

function sectionOf(file: FileCoverage, shown: CountsByRow): SectionData {
  const columns = mapColumns((kind) => {
    const countsByRow = shown[kind.name];
    const rows = new Int32Array([...countsByRow.keys()]).sort();
    const counts = new Float64Array(rows).map((row) => countsByRow.get(row)!);
    return withRows(file[kind.name], rows, counts);
  });
  return { path: file.path, ...columns };
}

/** Only the given rows of a kind's columns, with other counts. */
function withRows<T extends PointColumns[KindName]>(columns: T, rows: Int32Array, counts: Float64Array): T {
  const picked: Record<string, unknown> = { counts };
  for (const [key, column] of Object.entries<string[] | Int32Array | Float64Array>(columns)) {
    if (Array.isArray(column)) picked[key] = Array.from(rows, (row) => column[row]);
    else if (column instanceof Int32Array) picked[key] = rows.map((row) => column[row]);
  }
  return picked as T;
}
