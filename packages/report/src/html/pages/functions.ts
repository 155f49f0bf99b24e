import { type Coverage, type FileCoverage, firstFunctionPoint, type Ratio } from '@kernel-cov/capture';
import { isBackground } from '../../questions/background.js';
import { TestMatrix } from '../../questions/test-matrix.js';
import type { Findings } from '../context.js';
import { lineLink, type Links, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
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
  rows: (FunctionView & { tests: number; background: boolean })[];
}

const render = template<FunctionsView>(functionsTemplate);
const ROWS_ON_PAGE = 10_000;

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
  const addresses = new Map<FileCoverage, string>();
  return ({ file, row, lines }) => {
    const line = file.functions.startLines[row];
    if (!addresses.has(file)) addresses.set(file, links.to(PAGE.source(file.name), 'L'));
    const href = line > 0 ? `${addresses.get(file)}${line}` : lineLink(links, file.name, 0);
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
          rows: rows.map((each) => {
            const point = firstFunctionPoint(each.file) + each.row;
            return Object.assign(view(each), { tests: counts[point], background: isBackground(coverage, point) });
          }),
        }),
      ];
    },
  }));
}
