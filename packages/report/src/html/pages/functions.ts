import { type Coverage, type FileCoverage, firstFunctionPoint, type Ratio } from '@kernel-cov/capture';
import { isBackground } from '../../questions/background.js';
import { TestMatrix } from '../../questions/test-matrix.js';
import { formatCount, formatPercent } from '../../text/percent.js';
import type { Findings } from '../context.js';
import { lineLinker, type Links, type Page, PAGE } from '../links.js';
import { escapeHtml, template } from '../template.js';
import functionsTemplate from '../templates/functions.hbs';
import type { Optional } from '../views.js';

export interface FunctionView {
  name: string;
  href: string;
  file: string;
  calls: number;
  lines: Ratio;
}

interface FunctionsView {
  total: number;
  /** The pages that a long table is split into. The present one has no link. */
  parts: Optional<{ label: number; href: Optional<string> }[]>;
  /** HTML. */
  rows: string;
}

const render = template<FunctionsView>(functionsTemplate);
const ROWS_ON_PAGE = 10_000;
const BACKGROUND_SIGN = '<abbr title="background: runs in an empty job too">+bg</abbr>';

export interface FunctionRow {
  file: FileCoverage;
  row: number;
  lines: Ratio;
}

/** All functions, those with most missed lines first. */
export function functionsByMisses({ files }: Coverage, { analyses }: Findings): FunctionRow[] {
  const all = files.flatMap((file) => analyses.get(file)!.functionLines.map((lines, row) => ({ file, row, lines })));
  const missed = ({ lines }: FunctionRow): number => lines.total - lines.hit;
  return all.sort((a, b) => missed(b) - missed(a));
}

/** Caches the address of each file, since a page has thousands of functions and far fewer files. */
export function functionViewer(links: Links): (row: FunctionRow) => FunctionView {
  const linkers = new Map<FileCoverage, (line: number) => string>();
  return ({ file, row, lines }) => {
    if (!linkers.has(file)) linkers.set(file, lineLinker(links, file.name));
    const href = linkers.get(file)!(file.functions.startLines[row]);
    return { name: file.functions.names[row], href, file: file.name, calls: file.functions.counts[row], lines };
  };
}

export function functionPages(coverage: Coverage, all: readonly FunctionRow[]): Page[] {
  const { counts } = TestMatrix.of(coverage);
  const parts = Array.from({ length: Math.max(Math.ceil(all.length / ROWS_ON_PAGE), 1) }, (_, part) => part);
  return parts.map((part) => ({
    path: PAGE.functions(part),
    title: 'Functions',
    section: PAGE.functions(),
    body(links) {
      const view = functionViewer(links);
      const rows = all.slice(part * ROWS_ON_PAGE, (part + 1) * ROWS_ON_PAGE);
      return [
        render({
          total: all.length,
          parts:
            parts.length > 1 &&
            parts.map((each) => ({ label: each + 1, href: each !== part && links.to(PAGE.functions(each)) })),
          rows: rows
            .map((each) => {
              const point = firstFunctionPoint(each.file) + each.row;
              return rowHtml(
                view(each),
                formatCount(counts[point]) + (isBackground(coverage, point) ? BACKGROUND_SIGN : ''),
              );
            })
            .join('\n'),
        }),
      ];
    },
  }));
}

/** A kernel has tens of thousands of these, on which a template would spend several times as long. */
function rowHtml({ name, href, file, calls, lines }: FunctionView, tests: string): string {
  return (
    `<tr><td><a href=${href}>${escapeHtml(name)}</a><td>${escapeHtml(file)}<td>${formatCount(calls)}<td>${tests}` +
    `<td>${formatCount(lines.total - lines.hit)}<td>${formatPercent(lines)}`
  );
}
