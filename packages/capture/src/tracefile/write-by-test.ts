import { compareText, indexInSorted, lowerBound } from '@kernel-cov/core';
import { firstFreeName } from '@kernel-cov/gather';
import {
  type Coverage,
  endPoint,
  type FileCoverage,
  firstBranchPoint,
  firstFunctionPoint,
  type Hits,
  NOT_REACHED,
} from '../model/coverage.js';
import { sectionChunks, type SectionData } from './write-lcov.js';

/**
 * A tracefile that keeps who hit what. Nameless sections first list every point with a count of 0;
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
 * What a section says of a branch that it did not take, given the merged count. A 0 where another test has
 * a number would do as well, but lcov 2.5 loses count when it adds those, and stops.
 */
const withoutHits = (merged: number): number => (merged === 0 ? 0 : NOT_REACHED);

function* zeroSections(files: readonly FileCoverage[]): Iterable<SectionData> {
  for (const { path, lines, functions, branches } of files) {
    yield {
      path,
      lines: { ...lines, counts: new Float64Array(lines.counts.length) },
      functions: { ...functions, counts: new Float64Array(functions.counts.length) },
      branches: { ...branches, counts: branches.counts.map(withoutHits) },
    };
  }
}

function* hitSections(files: readonly FileCoverage[], { points, counts }: Hits): Iterable<SectionData> {
  let next = 0;
  /** The hits below `end`, as counts by row. */
  const take = (first: number, end: number): Map<number, number> => {
    const rows = new Map<number, number>();
    for (; points[next] < end; next++) rows.set(points[next] - first, counts[next]);
    return rows;
  };
  for (const file of files) {
    if (!(points[next] < endPoint(file))) continue;
    const lines = take(file.firstPoint, firstFunctionPoint(file));
    const functions = take(firstFunctionPoint(file), firstBranchPoint(file));
    const branches = take(firstBranchPoint(file), endPoint(file));
    // lcov 2.x wants a branch's line, and takes a part of a line's branches for other branches.
    for (const line of new Set([...branches.keys()].map((row) => file.branches.lines[row]))) {
      for (let row = lowerBound(file.branches.lines, line); file.branches.lines[row] === line; row++) {
        if (!branches.has(row)) branches.set(row, withoutHits(file.branches.counts[row]));
      }
      const lineRow = indexInSorted(file.lines.numbers, line);
      if (lineRow >= 0 && !lines.has(lineRow)) lines.set(lineRow, 0);
    }
    yield sectionOf(file, lines, functions, branches);
  }
}

/** A test exists only through its sections, so one that hit nothing gets a section of one zero. */
function placeholder(files: readonly FileCoverage[]): SectionData[] {
  const file = files.find(({ lines }) => lines.numbers.length > 0);
  return file ? [sectionOf(file, new Map([[0, 0]]), new Map(), new Map())] : [];
}

function sectionOf(file: FileCoverage, ...countsByRow: Map<number, number>[]): SectionData {
  const [lines, functions, branches] = countsByRow.map((counts) => {
    const rows = new Int32Array([...counts.keys()]).sort();
    return { rows, counts: new Float64Array(rows).map((row) => counts.get(row)!) };
  });
  const pick = (column: Int32Array, rows: Int32Array): Int32Array => rows.map((row) => column[row]);
  return {
    path: file.path,
    lines: { numbers: pick(file.lines.numbers, lines.rows), counts: lines.counts },
    functions: {
      names: Array.from(functions.rows, (row) => file.functions.names[row]),
      startLines: pick(file.functions.startLines, functions.rows),
      endLines: pick(file.functions.endLines, functions.rows),
      counts: functions.counts,
    },
    branches: {
      lines: pick(file.branches.lines, branches.rows),
      positions: pick(file.branches.positions, branches.rows),
      counts: branches.counts,
    },
  };
}
