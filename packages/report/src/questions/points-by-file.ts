import {
  type Coverage,
  endPoint,
  type FileCoverage,
  firstBranchPoint,
  firstFunctionPoint,
  type Metric,
} from '@kernel-cov/capture';
import { lowerBound } from '@kernel-cov/core';

export type FilePoints = { file: FileCoverage } & Record<Metric, Int32Array>;

/** Splits sorted points by file and kind. Files that have none of them are left out. */
export function pointsByFile(coverage: Coverage, points: Int32Array): FilePoints[] {
  const found: FilePoints[] = [];
  let start = 0;
  for (const file of coverage.files) {
    if (start === points.length) break;
    if (points[start] >= endPoint(file)) continue;
    const upTo = (end: number): Int32Array => points.subarray(start, (start = lowerBound(points, end)));
    found.push({
      file,
      lines: upTo(firstFunctionPoint(file)),
      functions: upTo(firstBranchPoint(file)),
      branches: upTo(endPoint(file)),
    });
  }
  return found;
}

export function countOf(files: readonly FilePoints[], metric: Metric): number {
  return files.reduce((sum, each) => sum + each[metric].length, 0);
}

/** Joins sorted line numbers into [first, last] runs. With `file`, lines without code do not break a run. */
export function lineRuns(lines: readonly number[], file?: FileCoverage): [number, number][] {
  const place = (line: number): number => (file ? lowerBound(file.lines.numbers, line) : line);
  const runs: [number, number][] = [];
  for (const line of lines) {
    const run = runs.at(-1);
    if (run && place(line) <= place(run[1]) + 1) run[1] = line;
    else runs.push([line, line]);
  }
  return runs;
}

export const formatRun = ([first, last]: [number, number]): string =>
  first === last ? `${first}` : `${first}-${last}`;

export function linePoints({ files }: Coverage): number[] {
  return files.flatMap((file) => Array.from(file.lines.numbers, (_, row) => file.firstPoint + row));
}
