import { firstFunctionPoint, mapKinds, type Ratio, ratioIn, type Totals } from '@kernel-cov/capture';
import { compareText } from '@kernel-cov/core';
import { isDescription } from '@kernel-cov/testplan';
import { countOf, type FilePoints, pointsByFile } from '../../questions/points-by-file.js';
import { type FileReach, TestMatrix } from '../../questions/test-matrix.js';
import type { LeadingTests } from '../../subsystems/leading-tests.js';
import type { TestSummary } from '../../summary.js';
import type { ReportContent } from '../context.js';
import { type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import testTemplate from '../templates/test.hbs';
import testsTemplate from '../templates/tests.hbs';
import type { CrumbsView, Optional } from '../views.js';
import { type LineListView, lineListView, type ListedLines } from './line-lists.js';

/** With thousands of tests, these rows would be most of the report. */
const MOST_FILES = 50;

interface TestRow extends TestSummary {
  /** Undefined for a test without a capture. */
  reach?: { totals: Totals; uniqueLines: number; addsNothing: boolean };
}

interface TestView extends TestRow, CrumbsView {
  index: number;
  documentation: Optional<
    { subtest: Optional<string>; description: Optional<string>; fields: { field: string; value: string }[] }[]
  >;
  unique: LineListView;
  uniqueBranches: number;
  uniqueConditions: number;
  files: { name: string; href: string; lines: Ratio; functions: number }[];
  moreFiles: number;
}

interface TestsView {
  captured: number;
  missing: number;
  /** How many tests reach nothing that the others do not. */
  redundant: number;
  hasResults: boolean;
  rows: (TestRow & { href: Optional<string> })[];
}

const renderTest = template<TestView>(testTemplate);
const renderTests = template<TestsView>(testsTemplate);

/** Tests without a capture come first, since they are what a reader must not overlook. */
const linesReached = ({ reach }: TestRow): number => reach?.totals.lines.hit ?? Number.MAX_SAFE_INTEGER;

/** A page for each test, then their index. `leadingTests` is told of each on the way. */
export function* testPages(content: ReportContent, leadingTests: LeadingTests): Iterable<Page> {
  const { coverage } = content.measurement;
  const { tests, missingTests, totals } = content.summary;
  const matrix = TestMatrix.of(coverage);
  const rows: TestRow[] = [...missingTests];
  for (const index of coverage.tests.keys()) {
    const reach = matrix.reachOf(index);
    const unique = pointsByFile(coverage, matrix.uniquePointsOf(index));
    const uniqueLines = unique.map(({ file, lines }) => ({ file, lines: lines.length }));
    leadingTests.add(index, reach.files, uniqueLines);
    const own = mapKinds(coverage.kinds, (kind) => ({
      hit: reach.totals[kind.name]!,
      total: ratioIn(totals, kind).total,
    }));
    const row = {
      ...tests[index],
      reach: { totals: own, uniqueLines: countOf(unique, 'lines'), addsNothing: unique.length === 0 },
    };
    rows.push(row);
    yield testPage(content, index, row, reach.files, unique);
  }
  yield {
    path: PAGE.tests,
    title: 'Tests',
    section: PAGE.tests,
    body: (links) => [
      renderTests({
        captured: tests.length,
        missing: missingTests.length,
        redundant: rows.filter(({ reach }) => reach?.addsNothing).length,
        hasResults: rows.some(({ result }) => result !== null),
        rows: rows
          .sort((a, b) => linesReached(b) - linesReached(a) || compareText(a.name, b.name))
          .map((row) => ({ ...row, href: row.reach && links.to(PAGE.test(row.name)) })),
      }),
    ],
  };
}

function testPage(
  { measurement, documentation }: ReportContent,
  index: number,
  row: TestRow,
  reached: FileReach[],
  unique: FilePoints[],
): Page {
  return {
    path: PAGE.test(row.name),
    title: row.name,
    section: PAGE.tests,
    body: (links) => [
      renderTest({
        ...row,
        index,
        documentation: documentation?.get(index)?.map(({ name, fields, description }) => ({
          subtest: name.toLowerCase() !== row.name.toLowerCase() && name,
          description,
          fields: [...fields]
            .filter(([field, value]) => !isDescription(field) && value !== '')
            .map(([field, value]) => ({ field, value })),
        })),
        crumbs: [{ label: 'all tests', href: links.to(PAGE.tests) }],
        uniqueBranches: countOf(unique, 'branches'),
        uniqueConditions: countOf(unique, 'conditions'),
        unique: lineListView(
          unique.filter(({ lines, functions }) => lines.length + functions.length > 0).map(listed),
          measurement.coverage,
          links,
        ),
        moreFiles: Math.max(reached.length - MOST_FILES, 0),
        files: reached
          .toSorted((a, b) => b.lines - a.lines)
          .slice(0, MOST_FILES)
          .map(({ file, lines, functions }) => ({
            name: file.name,
            href: links.to(PAGE.source(file.name)),
            lines: { hit: lines, total: file.lines.numbers.length },
            functions,
          })),
      }),
    ],
  };
}

function listed({ file, lines, functions }: FilePoints): ListedLines {
  return {
    name: file.name,
    lines: Array.from(lines, (point) => file.lines.numbers[point - file.firstPoint]),
    functions: Array.from(functions, (point) => point - firstFunctionPoint(file)).map((row) => ({
      name: file.functions.names[row],
      line: file.functions.startLines[row],
    })),
  };
}
