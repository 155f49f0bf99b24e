import { compareText, LIMITS, type Placement, type Trees } from '@kernel-cov/gather';
import { endPoint, type FileCoverage, NOT_REACHED } from './coverage.js';
import { readExclusions } from './exclusions.js';
import { MAX_COUNT } from './hits.js';
import { lowerBound } from './int-list.js';
import type { PointTable, RecordedFile, RecordedFunction } from './point-table.js';

/** The sums of all accepted inputs, by the points of the table. */
export interface Sums {
  points: PointTable;
  exists: Uint8Array;
  reached: Uint8Array;
  totals: Float64Array;
  mostLines: Map<RecordedFile, number>;
  versionsConflict(spellings: RecordedFile[]): boolean;
}

export interface Assembly {
  files: FileCoverage[];
  renumbering: Int32Array;
  /** The names of the files on which the inputs disagree. */
  mixedBuilds: string[];
}

interface SourceFile {
  placement: Placement;
  spellings: RecordedFile[];
}

/** Joins the spellings of each source file, and numbers all points in their sorted order. */
export function assembleFiles(sums: Sums, trees: Trees): Assembly {
  const assembly: Assembly = { files: [], renumbering: new Int32Array(sums.points.size).fill(-1), mixedBuilds: [] };
  let firstPoint = 0;
  for (const { placement, spellings } of groupBySource(sums, trees)) {
    const points = existingPoints(sums, spellings, placement);
    const lines = assembleLines(sums, points.lines, firstPoint, assembly.renumbering);
    const afterLines = firstPoint + lines.numbers.length;
    const { moved, ...functions } = assembleFunctions(sums, points.functions, afterLines, assembly.renumbering);
    const branches = assembleBranches(sums, points.branches, afterLines + functions.names.length, assembly.renumbering);
    const file = { ...placement, firstPoint, lines, functions, branches };
    if (endPoint(file) === firstPoint) continue;
    firstPoint = endPoint(file);
    assembly.files.push(file);
    if (moved || hasDisjointLines(sums, file, spellings) || sums.versionsConflict(spellings)) {
      assembly.mixedBuilds.push(file.name);
    }
  }
  return assembly;
}

function groupBySource({ points, exists }: Sums, trees: Trees): SourceFile[] {
  const used = points.files.filter(
    (file) =>
      file.lines.some((point) => exists[point]) ||
      file.branches.some((point) => exists[point]) ||
      [...file.functions.values()].flat().some(({ point }) => exists[point]),
  );
  const placements = trees.place(used.map((file) => file.path));
  const sources = new Map<string, SourceFile>();
  for (const file of used) {
    const placement = placements.get(file.path)!;
    const source = sources.get(placement.name) ?? { placement, spellings: [] };
    if (comparePlacements(placement, source.placement) < 0) source.placement = placement;
    source.spellings.push(file);
    sources.set(placement.name, source);
  }
  return [...sources.values()].sort((a, b) => compareText(a.placement.name, b.placement.name));
}

/** A total order, so that the path shown for a file does not depend on which input came first. */
function comparePlacements(a: Placement, b: Placement): number {
  const rank = ({ inNamedTree, path }: Placement): number => (inNamedTree ? 0 : path.startsWith('/') ? 1 : 2);
  return rank(a) - rank(b) || compareText(a.path, b.path);
}

function existingPoints({ points, exists }: Sums, spellings: RecordedFile[], placement: Placement) {
  const found = { lines: [] as number[], functions: [] as RecordedFunction[], branches: [] as number[] };
  const exclusions = spellings.some((file) => file.fromNotes) ? readExclusions(placement.path) : undefined;
  for (const file of spellings) {
    const excluded = file.fromNotes ? exclusions : undefined;
    for (const point of file.lines) {
      if (exists[point] && !excluded?.lines.has(points.numbers[point])) found.lines.push(point);
    }
    for (const point of file.branches) {
      if (exists[point] && !excluded?.branches.has(points.lineOfBranch(point))) found.branches.push(point);
    }
    for (const variants of file.functions.values()) {
      // A count that comes apart from its start line goes with it.
      if (variants.some((each) => excluded?.lines.has(each.startLine))) continue;
      for (const each of variants) if (exists[each.point]) found.functions.push(each);
    }
  }
  return found;
}

/** Sorts points by `keys`, adds up those with equal keys, and records where each went. */
function mergeByKey(sums: Sums, points: number[], keys: Float64Array, first: number, renumbering: Int32Array) {
  const sorted = keys.slice().sort();
  let size = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[size - 1]) sorted[size++] = sorted[i];
  const distinct = sorted.subarray(0, size);
  const counts = new Float64Array(size).fill(NOT_REACHED);
  for (let i = 0, row = 0; i < points.length; i++) {
    // Points mostly come in runs that are already in order.
    row = row + 1 < size && distinct[row + 1] === keys[i] ? row + 1 : lowerBound(distinct, keys[i]);
    const point = points[i];
    renumbering[point] = first + row;
    if (sums.reached[point]) counts[row] = Math.min(Math.max(counts[row], 0) + sums.totals[point], MAX_COUNT);
  }
  return { distinct, counts };
}

function assembleLines(sums: Sums, points: number[], first: number, renumbering: Int32Array): FileCoverage['lines'] {
  const keys = new Float64Array(points.length);
  for (let i = 0; i < keys.length; i++) keys[i] = sums.points.numbers[points[i]];
  const { distinct, counts } = mergeByKey(sums, points, keys, first, renumbering);
  for (let i = 0; i < counts.length; i++) if (counts[i] < 0) counts[i] = 0;
  return { numbers: new Int32Array(distinct), counts };
}

function assembleBranches(
  sums: Sums,
  points: number[],
  first: number,
  renumbering: Int32Array,
): FileCoverage['branches'] {
  const perLine = LIMITS.branches;
  const keys = new Float64Array(points.length);
  for (let i = 0; i < keys.length; i++)
    keys[i] = sums.points.lineOfBranch(points[i]) * perLine + sums.points.numbers[points[i]];
  const { distinct, counts } = mergeByKey(sums, points, keys, first, renumbering);
  const lines = new Int32Array(distinct.length);
  const positions = new Int32Array(distinct.length);
  for (let i = 0; i < distinct.length; i++) {
    lines[i] = Math.floor(distinct[i] / perLine);
    positions[i] = distinct[i] - lines[i] * perLine;
  }
  return { lines, positions, counts };
}

function assembleFunctions(sums: Sums, recorded: RecordedFunction[], first: number, renumbering: Int32Array) {
  const byName = new Map<string, { name: string; startLine: number; endLine: number; count: number; row: number }>();
  let moved = false;
  for (const { name, startLine, endLine, point } of recorded) {
    let merged = byName.get(name);
    if (!merged) byName.set(name, (merged = { name, startLine, endLine, count: 0, row: 0 }));
    if (startLine > 0) {
      moved ||= merged.startLine > 0 && merged.startLine !== startLine;
      merged.startLine = Math.min(merged.startLine || startLine, startLine);
    }
    merged.endLine = Math.max(merged.endLine, endLine);
    merged.count = Math.min(merged.count + sums.totals[point], MAX_COUNT);
  }
  const rows = [...byName.values()].sort((a, b) => a.startLine - b.startLine || compareText(a.name, b.name));
  rows.forEach((each, row) => (each.row = row));
  for (const { name, point } of recorded) renumbering[point] = first + byName.get(name)!.row;
  return {
    names: rows.map((each) => each.name),
    startLines: new Int32Array(rows.map((each) => each.startLine)),
    endLines: new Int32Array(rows.map((each) => each.endLine)),
    counts: new Float64Array(rows.map((each) => each.count)),
    moved,
  };
}

/**
 * One build gives a .c file the same lines in every input, or a filtered part of them. A header's lines
 * depend on which modules were loaded, so they prove nothing.
 */
function hasDisjointLines(sums: Sums, file: FileCoverage, spellings: RecordedFile[]): boolean {
  if (!file.name.endsWith('.c') || (spellings.length === 1 && spellings[0].fromNotes)) return false;
  return file.lines.numbers.length > Math.max(...spellings.map((each) => sums.mostLines.get(each) ?? 0));
}
