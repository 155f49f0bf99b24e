import type { Coverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { formatRange, lineRanges } from '../../questions/points-by-file.js';
import { lineLink, type Links, PAGE } from '../links.js';
import type { Optional, OptionalLinkView } from '../views.js';

export interface ListedLines {
  name: string;
  lines: number[];
  functions: { name: string; line: number }[];
}

/** For line-list.hbs. */
export interface LineListView {
  files: {
    name: string;
    href: Optional<string>;
    count: number;
    functions: OptionalLinkView[];
    ranges: OptionalLinkView[];
    /** How many functions and ranges are not listed. */
    more: number;
  }[];
  moreFiles: number;
}

const MOST_FILES = 300;
const MOST_ITEMS = 60;

/** Lists lines and functions by file. Only those that `coverage` has get a link, as the others have no page. */
export function lineListView(
  files: readonly ListedLines[],
  coverage: Coverage | undefined,
  links: Links,
): LineListView {
  const largestFirst = files.toSorted((a, b) => b.lines.length - a.lines.length);
  return {
    moreFiles: Math.max(files.length - MOST_FILES, 0),
    files: largestFirst.slice(0, MOST_FILES).map(({ name, lines, functions }) => {
      const file = coverage?.file(name);
      const link = (line: number): string | undefined =>
        file && (indexInSorted(file.lines.numbers, line) >= 0 || file.functions.startLines.includes(line))
          ? lineLink(links, name, line)
          : undefined;
      const ranges = lineRanges(lines, file);
      return {
        name,
        href: file && links.to(PAGE.source(name)),
        count: lines.length,
        functions: functions.slice(0, MOST_ITEMS).map((each) => ({ label: `${each.name}()`, href: link(each.line) })),
        ranges: ranges.slice(0, MOST_ITEMS).map((range) => ({ label: formatRange(range), href: link(range[0]) })),
        more: Math.max(ranges.length - MOST_ITEMS, 0) + Math.max(functions.length - MOST_ITEMS, 0),
      };
    }),
  };
}
