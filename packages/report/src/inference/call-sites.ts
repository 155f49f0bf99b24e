// gcc can inline a call, or drop it, and fold away all that it did. The callee's counts then show nothing of that run.
import type { FileCoverage } from '@kernel-cov/capture';
import { addToGroup, indexInSorted } from '@kernel-cov/core';
import { rowsBetween } from '../source/function-spans.js';
import type { SourceText } from '../source/source-text.js';

/**
 * The lines after one `}` in column 0, up to the next. In the kernel's style that is one function and whatever comes
 * before it, found without parsing.
 */
export type TopLevelRange = [first: number, last: number];

export interface CallSite {
  line: number;
  within: TopLevelRange;
  /** Whether an argument is a constant, with which the compiler may fold even a large function to nothing. */
  hasConstant: boolean;
}

const CLOSING_BRACE = 0x7d;
const INDENTED_CODE = /^\s+(?!\s|\* |\/\*|\/\/)/;
const CALLED_NAME = /\b\w+(?=\s*\()/g;
const CONSTANT_ARGUMENT = /[(,]\s*(-?(\d\w*|[A-Z][A-Z\d_]*)|true|false)\s*[,)]/;
/** As in `.probe = fan_probe,` and `register(&fan_probe)`. */
const PASSED_NAME = /(?<=[=(,&{?:]\s{0,80})\b\w+(?=\s*[,;)}:])/g;

export function topLevelRanges(source: SourceText): TopLevelRange[] {
  const ranges: TopLevelRange[] = [];
  let first = 1;
  for (let last = 1; last <= source.lineCount; last++) {
    if (source.bytes[source.start(last)] !== CLOSING_BRACE && last < source.lineCount) continue;
    ranges.push([first, last]);
    first = last + 1;
  }
  return ranges;
}

/** By name: the calls that are made in these ranges. */
export function findCallSites(source: SourceText, ranges: TopLevelRange[]): Map<string, CallSite[]> {
  const sites = new Map<string, CallSite[]>();
  for (const within of ranges) {
    for (let line = within[0]; line <= within[1]; line++) {
      const text = source.line(line);
      if (!INDENTED_CODE.test(text)) continue;
      const hasConstant = CONSTANT_ARGUMENT.test(text.endsWith(',') ? text + source.line(line + 1) : text);
      for (const name of text.match(CALLED_NAME) ?? []) addToGroup(sites, name, { line, within, hasConstant });
    }
  }
  return sites;
}

/** The names that the file passes on as values. A function among them can be called from anywhere. */
export function findPassedNames(source: SourceText): Set<string> {
  return new Set(source.bytes.toString('latin1').match(PASSED_NAME));
}

export function somethingRanIn({ lines }: FileCoverage, [first, last]: TopLevelRange): boolean {
  return lines.counts.subarray(...rowsBetween(lines.numbers, first, last)).some((count) => count > 0);
}

/** The most calls that these sites can have made. One without a count, in code that ran, may have made any number. */
export function callsMadeAt(sites: CallSite[], file: FileCoverage): number {
  let calls = 0;
  for (const { line, within } of sites) {
    const row = indexInSorted(file.lines.numbers, line);
    if (row >= 0) calls += file.lines.counts[row];
    else if (somethingRanIn(file, within)) return Infinity;
  }
  return calls;
}
