import type { Coverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { formatRun, lineRuns } from '../../questions/points-by-file.js';
import { lineLink, type Links, PAGE } from '../links.js';

export interface ListedLines {
  name: string;
  lines: number[];
  functions: { name: string; line: number }[];
}

const MOST_FILES = 300;
const MOST_ITEMS = 60;

/** The view for templates/line-list.hbs: lines and functions by file, linked where the report has them. */
export function lineListView(files: readonly ListedLines[], coverage: Coverage | undefined, links: Links): object {
  const largestFirst = files.toSorted((a, b) => b.lines.length - a.lines.length);
  return {
    moreFiles: Math.max(files.length - MOST_FILES, 0),
    files: largestFirst.slice(0, MOST_FILES).map(({ name, lines, functions }) => {
      const file = coverage?.file(name);
      const link = (line: number): string | undefined =>
        file && (indexInSorted(file.lines.numbers, line) >= 0 || file.functions.startLines.includes(line))
          ? lineLink(links, name, line)
          : undefined;
      const runs = lineRuns(lines, file);
      return {
        name,
        href: file && links.to(PAGE.source(name)),
        count: lines.length,
        functions: functions.slice(0, MOST_ITEMS).map((each) => ({ label: `${each.name}()`, href: link(each.line) })),
        runs: runs.slice(0, MOST_ITEMS).map((run) => ({ label: formatRun(run), href: link(run[0]) })),
        more: Math.max(runs.length - MOST_ITEMS, 0) + Math.max(functions.length - MOST_ITEMS, 0),
      };
    }),
  };
}
