import type { FileCoverage } from '@kernel-cov/capture';
import { lowerBound } from '@kernel-cov/core';
import type { SourceText } from './source-text.js';

const CLOSING_BRACE = 0x7d;

/**
 * The last line of each function. Tracefiles seldom say, and the answer must not depend on whether the data passed
 * through one. So a function runs to the next one's start, or to the first `}` in column 0 if that comes sooner.
 */
export function functionEndLines(file: FileCoverage, source: SourceText | undefined): Int32Array {
  const { startLines, endLines } = file.functions;
  const lastLine = Math.max(file.lines.numbers.at(-1) ?? 0, file.branches.lines.at(-1) ?? 0, source?.lineCount ?? 0);
  return startLines.map((start, index) => {
    if (start === 0) return -1;
    if (endLines[index] >= start) return endLines[index];
    const next = startLines[lowerBound(startLines, start + 1)];
    const bound = next === undefined ? Math.max(lastLine, start) : next - 1;
    for (let line = start; source && line <= Math.min(bound, source.lineCount); line++) {
      if (source.bytes[source.start(line)] === CLOSING_BRACE) return line;
    }
    return bound;
  });
}

/** The rows of a sorted column of line numbers that lie from `first` to `last`, as [start, end). */
export function rowsBetween(lines: Int32Array, first: number, last: number): [number, number] {
  const start = lowerBound(lines, first);
  return [start, Math.max(start, lowerBound(lines, last + 1))];
}
