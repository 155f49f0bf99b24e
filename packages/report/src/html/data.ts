// The data that assets/report.browser.js loads on demand.
import type { Coverage, FileCoverage } from '@kernel-cov/capture';
import { isBackground } from '../questions/background.js';
import { TestMatrix } from '../questions/test-matrix.js';
import type { TestSummary } from '../summary.js';
import { type Links, PAGE } from './links.js';

type SearchedFunction = [name: string, line: number, ran: number];
/** A line's address is `linePrefix` and its number. */
type SearchedFile = [name: string, href: string, linePrefix: string, functions: SearchedFunction[]];
type ListedTest = [name: string, href: string, result: string | null];

/** About how long a test's index is in JSON, with its comma. */
const CHARACTERS_PER_INDEX = 5;

export function searchData({ files }: Coverage, links: Links): SearchedFile[] {
  return files.map(({ name, functions: { names, startLines, counts } }) => [
    name,
    links.to(PAGE.source(name)),
    links.to(PAGE.source(name), 'L'),
    names.map((each, row) => [each, startLines[row], Number(counts[row] > 0)]),
  ]);
}

export function testsData(tests: readonly TestSummary[], links: Links): ListedTest[] {
  return tests.map(({ name, result }) => [name, links.to(PAGE.test(name)), result]);
}

/**
 * Many lines are hit by the same tests, so each set of tests is stored once: as a list of indexes, or as a bitmap in
 * base64, whichever is shorter.
 */
export interface TestsOfLines {
  sets: (string | number[])[];
  setOfLine: Record<string, number>;
  /** The lines that an empty job hit too, if there are any. */
  background?: number[];
}

export function testsOfLinesData({ lines, firstPoint }: FileCoverage, coverage: Coverage): TestsOfLines {
  const matrix = TestMatrix.of(coverage);
  const background: number[] = [];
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
      sets.push(matrix.counts[point] * CHARACTERS_PER_INDEX < encoded.length ? matrix.testsAt(point) : encoded);
    }
    setOfLine[lines.numbers[row]] = setIndexes.get(encoded)!;
    if (isBackground(coverage, point)) background.push(lines.numbers[row]);
  });
  return { sets, setOfLine, ...(background.length > 0 && { background }) };
}
