import { normalize } from 'node:path';
import { addToGroup, compareText, LIMITS, lowerBound } from '@kernel-cov/core';
import type { FunctionStarts, Placement, Trees } from '@kernel-cov/gather';
import { endPoint, type FileCoverage, NOT_REACHED } from './coverage.js';
import { describeMarkerFaults, type Exclusions, readExclusions } from './exclusions.js';
import { MAX_COUNT } from './hits.js';
import {
  functionVariants,
  IS_FUNCTION,
  IS_LINE,
  type PointTable,
  type RecordedFile,
  type RecordedFunction,
} from './point-table.js';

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
  /** About the trees, the paths and the exclusion markers. */
  warnings: string[];
}

interface SourceFile {
  placement: Placement;
  spellings: RecordedFile[];
}

/** Joins the spellings of each source file, and numbers all points in their sorted order. */
export function assembleFiles(sums: Sums, trees: Trees): Assembly {
  const renumbering = new Int32Array(sums.points.size).fill(-1);
  const used = sums.points.files.filter((file) => sums.mostLines.has(file));
  const paths = used.map((file) => file.path);
  const { placements, warnings } = trees.survey(paths, functionLookup(sums, used));
  const assembly: Assembly = { files: [], renumbering, mixedBuilds: [], warnings };
  const sources = groupBySource(used, placements);
  const exclusions = findExclusions(sources, warnings);
  const bucket = bucketPoints(sums, sources, exclusions);
  let firstPoint = 0;
  for (const [index, { placement, spellings }] of sources.entries()) {
    const lines = assembleLines(sums, bucket(2 * index), firstPoint, renumbering);
    const afterLines = firstPoint + lines.numbers.length;
    const recorded = spellings.flatMap((file) => existingFunctions(sums, file, exclusions[file.index]));
    const { moved, ...functions } = assembleFunctions(sums, recorded, afterLines, renumbering);
    const branches = mergeByPlace(
      sums,
      bucket(2 * index + 1),
      afterLines + functions.names.length,
      renumbering,
      'branches',
    );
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

/** Gives the functions recorded under a path. Most surveys never ask. */
function functionLookup(sums: Sums, files: RecordedFile[]): (normalizedPath: string) => FunctionStarts {
  const filesByPath = new Map<string, RecordedFile[]>();
  const known = new Map<string, FunctionStarts>();
  return (path) => {
    if (filesByPath.size === 0) for (const file of files) addToGroup(filesByPath, normalize(file.path), file);
    if (known.has(path)) return known.get(path)!;
    const functions = (filesByPath.get(path) ?? []).flatMap((file) => existingFunctions(sums, file, undefined));
    // Where inputs disagree the last line stands, whichever input came first.
    functions.sort((a, b) => a.startLine - b.startLine);
    const starts = new Map(functions.map(({ name, startLine }) => [name, startLine]));
    known.set(path, starts);
    return starts;
  };
}

function groupBySource(used: RecordedFile[], placements: Map<string, Placement>): SourceFile[] {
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

/** By recorded file. */
function findExclusions(sources: SourceFile[], warnings: string[]): (Exclusions | undefined)[] {
  const exclusions: (Exclusions | undefined)[] = [];
  for (const { placement, spellings } of sources) {
    const captured = spellings.filter((file) => file.fromNotes);
    const found = captured.length > 0 ? readExclusions(placement.path) : undefined;
    if (found) for (const file of captured) exclusions[file.index] = found;
    if (found?.faults.length) warnings.push(describeMarkerFaults(placement.name, found.faults));
  }
  return exclusions;
}

/** Deals the lines of source n that exist into bucket 2n, and its branches into bucket 2n + 1. */
function bucketPoints({ points, exists }: Sums, sources: SourceFile[], exclusions: (Exclusions | undefined)[]) {
  const { fileIndexes, lines, positions, size } = points;
  const sourceOfFile = new Int32Array(points.files.length);
  sources.forEach(({ spellings }, index) => spellings.forEach((file) => (sourceOfFile[file.index] = index)));
  const buckets = new Int32Array(size).fill(-1);
  const starts = new Int32Array(2 * sources.length + 1);
  for (let point = 0; point < size; point++) {
    if (!exists[point] || positions[point] === IS_FUNCTION) continue;
    const isLine = positions[point] === IS_LINE;
    if (exclusions.length > 0 && exclusions[fileIndexes[point]]?.[isLine ? 'lines' : 'branches'].has(lines[point]))
      continue;
    buckets[point] = 2 * sourceOfFile[fileIndexes[point]] + (isLine ? 0 : 1);
    starts[buckets[point] + 1]++;
  }
  for (let bucket = 1; bucket < starts.length; bucket++) starts[bucket] += starts[bucket - 1];
  const dealt = dealInto(buckets, starts.slice());
  return (bucket: number): Int32Array => dealt.subarray(starts[bucket], starts[bucket + 1]);
}

function dealInto(buckets: Int32Array, nextFree: Int32Array): Int32Array {
  const dealt = new Int32Array(nextFree[nextFree.length - 1]);
  for (let point = 0; point < buckets.length; point++)
    if (buckets[point] >= 0) dealt[nextFree[buckets[point]]++] = point;
  return dealt;
}

function existingFunctions(
  { exists }: Sums,
  file: RecordedFile,
  exclusions: Exclusions | undefined,
): RecordedFunction[] {
  const all = functionVariants(file);
  // A count that comes apart from its start line goes with it.
  const excluded =
    exclusions && new Set(all.filter((each) => exclusions.lines.has(each.startLine)).map((each) => each.name));
  return all.filter((each) => exists[each.point] && !excluded?.has(each.name));
}

/** Sorts lines or branches by place, adds up those at one place, and records where each went. */
function mergeByPlace(
  sums: Sums,
  points: Int32Array,
  first: number,
  renumbering: Int32Array,
  kind: 'lines' | 'branches',
) {
  const { lines: lineOf, positions: positionOf } = sums.points;
  const keyOf = (point: number): number => lineOf[point] * LIMITS.branches + Math.max(positionOf[point], 0);
  const keys = new Float64Array(points.length);
  for (let i = 0; i < keys.length; i++) keys[i] = keyOf(points[i]);
  keys.sort();
  let size = 0;
  for (let i = 0; i < keys.length; i++) if (i === 0 || keys[i] !== keys[size - 1]) keys[size++] = keys[i];
  const distinct = keys.subarray(0, size);
  const [lines, positions] = [new Int32Array(size), new Int32Array(kind === 'branches' ? size : 0)];
  const counts = new Float64Array(size).fill(kind === 'branches' ? NOT_REACHED : 0);
  for (let i = 0, row = 0; i < points.length; i++) {
    const point = points[i];
    const key = keyOf(point);
    // Points mostly come in runs that are already in order.
    row = row + 1 < size && distinct[row + 1] === key ? row + 1 : lowerBound(distinct, key);
    renumbering[point] = first + row;
    lines[row] = lineOf[point];
    if (positions.length > 0) positions[row] = positionOf[point];
    if (sums.reached[point]) counts[row] = Math.min(Math.max(counts[row], 0) + sums.totals[point], MAX_COUNT);
  }
  return { lines, positions, counts };
}

function assembleLines(sums: Sums, points: Int32Array, first: number, renumbering: Int32Array): FileCoverage['lines'] {
  const { lines, counts } = mergeByPlace(sums, points, first, renumbering, 'lines');
  return { numbers: lines, counts };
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
