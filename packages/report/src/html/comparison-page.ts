import { describeSkipped, kindsIn, LINES, type Ratio, ratioIn } from '@kernel-cov/capture';
import { batched, readText, writeOutput } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import { shortPath } from '../function-names.js';
import type { Column, Comparison } from '../inputs/side-by-side.js';
import { printfPercent } from '../text/percent.js';
import { template } from './template.js';
import rowTemplate from './templates/comparison-row.hbs';
import pageTemplate from './templates/comparison.hbs';
import type { Optional } from './views.js';

export interface ComparisonPageOptions {
  title?: string;
  cssFile?: string;
  /** Files of HTML, pasted as they are at the start and the end of the body. */
  htmlProlog?: string;
  htmlEpilog?: string;
}

interface ComparisonView {
  title: string;
  cssFile: Optional<string>;
  columns: { name: string; tests: number; used: number; notInCommon: number; unique: number }[];
  summary: { label: string; cells: (string | number)[] }[];
  common: number;
  functionCount: number;
  filters: string;
  skipped: string[];
  /** `cells` is HTML. */
  tests: Optional<{ name: string; cells: string }[]>;
}

interface FunctionRowView {
  name: string;
  path: string;
  /** HTML. */
  cells: string;
}

const renderPage = template<ComparisonView>(pageTemplate);
const renderRow = template<FunctionRowView>(rowTemplate);

const percent = (ratio: Ratio): string => (ratio.total === 0 ? 'N. A.' : `${printfPercent(ratio)}%`);
const yesNoCell = (yes: boolean): string => (yes ? '<td class="yes">YES</td>' : '<td class="no">NO</td>');

/** The page of IGT's `--report`, with the same sections and cells. */
export async function writeComparisonPage(
  file: string,
  comparison: Comparison,
  options: ComparisonPageOptions,
): Promise<void> {
  const { columns, functions, totals } = comparison;
  const kindsWithLinesLast = [...kindsIn([totals]).filter((kind) => kind !== LINES), LINES];
  const tests = [...new Set(columns.flatMap((column) => [...column.tests]))].sort();
  const usedIn = (column: Column, isWanted: (users: number) => boolean): number =>
    functions.filter(({ usedBy }) => usedBy.has(column) && isWanted(usedBy.size)).length;
  const [prolog, epilog] = [options.htmlProlog, options.htmlEpilog].map((path) => (path ? readText(path) : ''));
  const [head, body, end] = renderPage({
    title: options.title ?? 'Code coverage results',
    cssFile: options.cssFile,
    columns: columns.map((column) => ({
      name: column.name,
      tests: column.tests.size,
      used: column.totals.functions.hit,
      notInCommon: usedIn(column, (users) => users < columns.length),
      unique: usedIn(column, (users) => users === 1 && columns.length > 1),
    })),
    summary: kindsWithLinesLast.map((kind) => ({
      label: kind.heading,
      cells: [
        ...[...columns.map((column) => column.totals), totals].map((each) => percent(ratioIn(each, kind))),
        ratioIn(totals, kind).total,
      ],
    })),
    common: functions.filter(({ usedBy }) => usedBy.size === columns.length).length,
    functionCount: functions.length,
    filters: joinDescriptions(comparison.filters),
    skipped: comparison.skipped.map(describeSkipped),
    tests:
      tests.length > 1 &&
      tests.map((name) => ({ name, cells: columns.map((column) => yesNoCell(column.tests.has(name))).join('') })),
  }).split('<!-- cut -->');

  function* pieces(): Iterable<string> {
    yield head + prolog + body;
    for (const { name, path, usedBy } of functions) {
      yield renderRow({
        name,
        path: shortPath(path),
        cells: [usedBy.size > 0, ...columns.map((column) => usedBy.has(column))].map(yesNoCell).join(''),
      });
    }
    // A function, because replace() would expand any `$&` in the user's HTML.
    yield end.replace('</body>', () => `${epilog}</body>`);
  }
  await writeOutput(file, batched(pieces()));
}
