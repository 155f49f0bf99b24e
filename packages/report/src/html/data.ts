// The data that assets/report.browser.js loads on demand.
import { CONDITIONS, type Coverage, type FileCoverage, firstPointOf, outcomeAt } from '@kernel-cov/capture';
import { describeOutcome } from '../conditions/decisions.js';
import { isBackground } from '../questions/background.js';
import { TestMatrix } from '../questions/test-matrix.js';
import { rowsBetween } from '../source/function-spans.js';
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

/** A list of indexes of tests, or a bitmap in base64, whichever is shorter. */
type TestSet = string | number[];

/** Many points are hit by the same tests, so each set of tests is stored once. */
class TestSets {
  readonly sets: TestSet[] = [];
  private readonly indexes = new Map<string, number>();

  constructor(private readonly matrix: TestMatrix) {}

  indexAt(point: number): number {
    const { matrix, sets, indexes } = this;
    const bits = matrix.bitsAt(point);
    const encoded = Buffer.from(bits.buffer, bits.byteOffset, bits.length).toString('base64');
    if (!indexes.has(encoded)) {
      indexes.set(encoded, sets.length);
      sets.push(matrix.counts[point] * CHARACTERS_PER_INDEX < encoded.length ? matrix.testsAt(point) : encoded);
    }
    return indexes.get(encoded)!;
  }
}

export interface TestsOfLines {
  sets: TestSet[];
  setOfLine: Record<string, number>;
  /** The lines that an empty job hit too, if there are any. */
  background?: number[];
}

export function testsOfLinesData({ lines, firstPoint }: FileCoverage, coverage: Coverage): TestsOfLines {
  const sets = new TestSets(TestMatrix.of(coverage));
  const background: number[] = [];
  const setOfLine: Record<number, number> = {};
  lines.counts.forEach((count, row) => {
    if (count === 0) return;
    setOfLine[lines.numbers[row]] = sets.indexAt(firstPoint + row);
    if (isBackground(coverage, firstPoint + row)) background.push(lines.numbers[row]);
  });
  return { sets: sets.sets, setOfLine, ...(background.length > 0 && { background }) };
}

interface TestsOfOutcomes {
  sets: TestSet[];
  /** The outcomes that were shown. The set of one that an empty job shows too is empty. */
  ofLine: Record<string, [description: string, set: number][]>;
}

/** All that a source page loads. */
export function sourceData(file: FileCoverage, coverage: Coverage): TestsOfLines & { outcomes?: TestsOfOutcomes } {
  const hasConditions = file.conditions.lines.length > 0;
  return { ...testsOfLinesData(file, coverage), ...(hasConditions && { outcomes: testsOfOutcomes(file, coverage) }) };
}

function testsOfOutcomes(file: FileCoverage, coverage: Coverage): TestsOfOutcomes {
  const { lines, positions, counts } = file.conditions;
  const firstPoint = firstPointOf(file, CONDITIONS);
  const sets = new TestSets(TestMatrix.of(coverage));
  const ofLine: TestsOfOutcomes['ofLine'] = {};
  for (const [row, line] of lines.entries()) {
    if (counts[row] === 0) continue;
    const [start, end] = rowsBetween(lines, line, line);
    ofLine[line] ??= [];
    ofLine[line].push([describeOutcome(outcomeAt(positions[row]), end - start), sets.indexAt(firstPoint + row)]);
  }
  return { sets: sets.sets, ofLine };
}
