import {
  type Coverage,
  endPoint,
  type FileCoverage,
  type KindName,
  mapAllKinds,
  pointRange,
} from '@kernel-cov/capture';
import { lowerBound } from '@kernel-cov/core';

export type FilePoints = { file: FileCoverage } & Record<KindName, Int32Array>;

/** Splits sorted points by file and kind. Files that have none of them are left out. */
export function pointsByFile(coverage: Coverage, points: Int32Array): FilePoints[] {
  const found: FilePoints[] = [];
  let start = 0;
  for (const file of coverage.files) {
    if (start === points.length) break;
    if (points[start] >= endPoint(file)) continue;
    const byKind = mapAllKinds((kind) => {
      const [first, end] = pointRange(file, kind);
      return points.subarray(lowerBound(points, first), lowerBound(points, end));
    });
    found.push({ file, ...byKind });
    start = lowerBound(points, endPoint(file));
  }
  return found;
}

export function countOf(files: readonly FilePoints[], kind: KindName): number {
  return files.reduce((sum, each) => sum + each[kind].length, 0);
}

/** Joins sorted line numbers into [first, last] ranges. With `file`, a range continues over lines without code. */
export function lineRanges(lines: readonly number[], file?: FileCoverage): [number, number][] {
  const place = (line: number): number => (file ? lowerBound(file.lines.numbers, line) : line);
  const ranges: [number, number][] = [];
  for (const line of lines) {
    const range = ranges.at(-1);
    if (range && place(line) <= place(range[1]) + 1) range[1] = line;
    else ranges.push([line, line]);
  }
  return ranges;
}

export const formatRange = ([first, last]: [number, number]): string =>
  first === last ? `${first}` : `${first}-${last}`;

export function linePoints({ files }: Coverage): number[] {
  return files.flatMap((file) => Array.from(file.lines.numbers, (_, row) => file.firstPoint + row));
}
