import { normalize } from 'node:path';
import { addToGroup, compareText } from '@kernel-cov/core';
import type { FunctionStarts, Placement, Trees } from '@kernel-cov/gather';
import { type FileCoverage, mapColumns } from './coverage.js';
import { describeMarkerFaults, type Exclusions, readExclusions } from './exclusions.js';
import { type Kind, type KindName, KINDS } from './kinds.js';
import { type PointSums, RowMerger } from './merge-rows.js';
import { functionVariants, type RecordedFile, type RecordedFunction } from './point-table.js';

/** What the builder knows of all accepted inputs. */
export interface Sums extends PointSums {
  exists: Uint8Array;
  mostLines: Map<RecordedFile, number>;
  placements: Map<string, Placement>;
  expectedKinds: Set<KindName>;
  versionsConflict(spellings: RecordedFile[]): boolean;
}

export interface Assembly {
  files: FileCoverage[];
  kinds: Kind[];
  renumbering: Int32Array;
  /** The names of the files on which the inputs disagree. */
  mixedBuilds: string[];
  /** By the index of a recorded file: the name of its source, if that has conditions. */
  sourcesWithConditions: Map<number, string>;
  /** About the trees, the paths and the exclusion markers. */
  warnings: string[];
}

export type Surveyor = Pick<Trees, 'survey'>;

interface SourceFile {
  placement: Placement;
  spellings: RecordedFile[];
}

/** By the index of a recorded file. */
type ExclusionsByFile = (Exclusions | undefined)[];

/** Joins the spellings of each source file, and numbers all points in their sorted order. */
export function assembleFiles(sums: Sums, trees: Surveyor): Assembly {
  const used = sums.points.files.filter((file) => sums.mostLines.has(file));
  const paths = used.map((file) => file.path).filter((path) => !sums.placements.has(path));
  const { placements, warnings } = trees.survey(paths, functionLookup(sums, used));
  for (const [path, placement] of sums.placements) placements.set(path, placement);
  const sources = groupBySource(used, placements);
  const exclusions = findExclusions(sources, warnings);
  const pointsOf = groupPlacedPoints(sums, sources, exclusions);
  const kinds = KINDS.filter(
    (kind) =>
      !kind.optional ||
      sums.expectedKinds.has(kind.name) ||
      sources.some((_, index) => pointsOf(index, kind).length > 0),
  );
  const merger = new RowMerger(sums);
  const assembly: Assembly = {
    files: [],
    kinds,
    renumbering: merger.renumbering,
    mixedBuilds: [],
    sourcesWithConditions: new Map(),
    warnings,
  };
  for (const [index, { placement, spellings }] of sources.entries()) {
    const firstPoint = merger.nextPoint;
    const functions = spellings.flatMap((file) => existingFunctions(sums, file, exclusions[file.index]));
    const columns = mapColumns((kind) =>
      kind.matchedBy === 'place' ? merger.mergeByPlace(kind, pointsOf(index, kind)) : merger.mergeByName(functions),
    );
    if (merger.nextPoint === firstPoint) continue;
    const file = { ...placement, firstPoint, kinds, ...columns };
    assembly.files.push(file);
    if (file.conditions.lines.length > 0) {
      for (const spelling of spellings) assembly.sourcesWithConditions.set(spelling.index, file.name);
    }
    if (hasMovedFunction(functions) || hasDisjointLines(sums, file, spellings) || sums.versionsConflict(spellings)) {
      assembly.mixedBuilds.push(file.name);
    }
  }
  return assembly;
}

/** Looks up the functions recorded under a path. It is lazy, because `Trees.survey` seldom needs them. */
function functionLookup(sums: Sums, files: RecordedFile[]): (normalizedPath: string) => FunctionStarts {
  const filesByPath = new Map<string, RecordedFile[]>();
  const known = new Map<string, FunctionStarts>();
  return (path) => {
    if (filesByPath.size === 0) for (const file of files) addToGroup(filesByPath, normalize(file.path), file);
    if (known.has(path)) return known.get(path)!;
    const functions = (filesByPath.get(path) ?? []).flatMap((file) => existingFunctions(sums, file, undefined));
    // Where inputs disagree on a start line the highest wins, so that their order does not matter.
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
  return rankOf(a) - rankOf(b) || compareText(a.path, b.path);
}

function rankOf({ inNamedTree, path }: Placement): number {
  if (inNamedTree) return 0;
  return path.startsWith('/') ? 1 : 2;
}

function findExclusions(sources: SourceFile[], warnings: string[]): ExclusionsByFile {
  const exclusions: ExclusionsByFile = [];
  for (const { placement, spellings } of sources) {
    const fromNotes = spellings.filter((file) => file.fromNotes);
    const found = fromNotes.length > 0 ? readExclusions(placement.path) : undefined;
    if (!found) continue;
    for (const file of fromNotes) exclusions[file.index] = found;
    if (found.faults.length > 0) warnings.push(describeMarkerFaults(placement.name, found.faults));
  }
  return exclusions;
}

/** Groups the points that are matched by place, by source file and kind. A counting sort, as there can be millions. */
function groupPlacedPoints(
  { points, exists }: Sums,
  sources: SourceFile[],
  exclusions: ExclusionsByFile,
): (sourceIndex: number, kind: Kind) => Int32Array {
  const { kindIds, fileIndexes, lines, size } = points;
  const sourceOfFile = new Int32Array(points.files.length);
  for (const [index, { spellings }] of sources.entries()) {
    for (const file of spellings) sourceOfFile[file.index] = index;
  }
  const groupOf = (sourceIndex: number, kindId: number): number => sourceIndex * KINDS.length + kindId;
  const groups = new Int32Array(size).fill(-1);
  for (let point = 0; point < size; point++) {
    const kind = KINDS[kindIds[point]];
    if (!exists[point] || kind.matchedBy !== 'place') continue;
    const file = fileIndexes[point];
    const isExcluded = exclusions.length > 0 && exclusions[file]?.[kind.filteredAs].has(lines[point]);
    if (!isExcluded) groups[point] = groupOf(sourceOfFile[file], kindIds[point]);
  }
  const { sorted, starts } = sortByGroup(groups, sources.length * KINDS.length);
  return (sourceIndex, kind) => {
    const group = groupOf(sourceIndex, kind.id);
    return sorted.subarray(starts[group], starts[group + 1]);
  };
}

/** Sorts points by their item in `groups`, and leaves out those with -1. Group n starts at `starts[n]`. */
function sortByGroup(groups: Int32Array, groupCount: number): { sorted: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(groupCount + 1);
  for (let point = 0; point < groups.length; point++) if (groups[point] >= 0) starts[groups[point] + 1]++;
  for (let group = 1; group <= groupCount; group++) starts[group] += starts[group - 1];
  const sorted = new Int32Array(starts[groupCount]);
  const nextFree = starts.slice();
  for (let point = 0; point < groups.length; point++) {
    const group = groups[point];
    if (group < 0) continue;
    sorted[nextFree[group]] = point;
    nextFree[group]++;
  }
  return { sorted, starts };
}

function existingFunctions(
  { exists }: Sums,
  file: RecordedFile,
  exclusions: Exclusions | undefined,
): RecordedFunction[] {
  const all = functionVariants(file);
  // Exclusion is by name, because an FNDA record gives a function's count without its start line.
  const excluded =
    exclusions && new Set(all.filter((each) => exclusions.lines.has(each.startLine)).map((each) => each.name));
  return all.filter((each) => exists[each.point] && !excluded?.has(each.name));
}

function hasMovedFunction(functions: RecordedFunction[]): boolean {
  const startLines = new Map<string, number>();
  for (const { name, startLine } of functions) {
    if (startLine === 0) continue;
    const earlier = startLines.get(name);
    if (earlier !== undefined && earlier !== startLine) return true;
    startLines.set(name, startLine);
  }
  return false;
}

/**
 * One build gives a .c file the same lines in every input, or a filtered part of them. A header's lines
 * depend on which modules were loaded, so they prove nothing.
 */
function hasDisjointLines(sums: Sums, file: FileCoverage, spellings: RecordedFile[]): boolean {
  if (!file.name.endsWith('.c') || (spellings.length === 1 && spellings[0].fromNotes)) return false;
  return file.lines.numbers.length > Math.max(...spellings.map((each) => sums.mostLines.get(each) ?? 0));
}
