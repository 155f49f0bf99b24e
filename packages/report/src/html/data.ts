// The data that assets/report.browser.js loads on demand.
import type { Coverage, FileCoverage } from '@kernel-cov/capture';
import type { TestMatrix } from '../questions/test-matrix.js';
import type { TestSummary } from '../summary.js';
import { type Links, PAGE } from './links.js';

/** For each file: its name, its page, the start of its lines' addresses, and its functions as name, line and whether it ran. */
export function searchData({ files }: Coverage, links: Links): unknown {
  return files.map(({ name, functions: { names, startLines, counts } }) => [
    name,
    links.to(PAGE.source(name)),
    links.to(PAGE.source(name), 'L'),
    names.map((each, row) => [each, startLines[row], Number(counts[row] > 0)]),
  ]);
}

export function testsData(tests: readonly TestSummary[], links: Links): unknown {
  return tests.map(({ name, result }) => [name, links.to(PAGE.test(name)), result]);
}

/** Few sets of tests serve all of a file's lines. A set is a list of indexes, or if that is longer, its bits in base64. */
export interface TestsOfLines {
  sets: (string | number[])[];
  setOfLine: Record<string, number>;
}

export function testsOfLinesData({ lines, firstPoint }: FileCoverage, matrix: TestMatrix): TestsOfLines {
  const setIndexes = new Map<string, number>();
  const sets: (string | number[])[] = [];
  const setOfLine: Record<number, number> = {};
  lines.counts.forEach((count, row) => {
    if (count === 0) return;
    const point = firstPoint + row;
    const bits = matrix.bitsAt(point);
    const encoded = Buffer.from(bits.buffer, bits.byteOffset, bits.length).toString('base64');
    if (!setIndexes.has(encoded)) {
      setIndexes.set(encoded, sets.length);
      sets.push(matrix.counts[point] * 5 < encoded.length ? matrix.testsAt(point) : encoded);
    }
    setOfLine[lines.numbers[row]] = setIndexes.get(encoded)!;
  });
  return { sets, setOfLine };
}
