// gcc can inline a call, or drop it, and fold away all that it did. The callee's counts then show nothing of that run.
import type { FileCoverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { rowsBetween } from '../source/function-spans.js';
import type { SourceText } from '../source/source-text.js';

/** From one `}` in column 0 to the next: the lines of a function, and whatever comes before it. */
export type Stretch = [first: number, last: number];

export interface CallSite {
  line: number;
  within: Stretch;
}

const CLOSING_BRACE = 0x7d;
const INDENTED_CODE = /^\s+(?!\s|\* |\/\*|\/\/)/;
const CALLED_NAME = /\b\w+(?=\s*\()/g;

export function stretchesOf(source: SourceText): Stretch[] {
  const stretches: Stretch[] = [];
  let first = 1;
  for (let last = 1; last <= source.lineCount; last++) {
    if (source.bytes[source.start(last)] !== CLOSING_BRACE && last < source.lineCount) continue;
    stretches.push([first, last]);
    first = last + 1;
  }
  return stretches;
}

/** By name: the calls that are made in these stretches. */
export function findCallSites(source: SourceText, stretches: Stretch[]): Map<string, CallSite[]> {
  const sites = new Map<string, CallSite[]>();
  for (const within of stretches) {
    for (let line = within[0]; line <= within[1]; line++) {
      const text = source.line(line);
      if (!INDENTED_CODE.test(text)) continue;
      for (const name of text.match(CALLED_NAME) ?? []) {
        if (!sites.has(name)) sites.set(name, []);
        sites.get(name)!.push({ line, within });
      }
    }
  }
  return sites;
}

export function somethingRanIn({ lines }: FileCoverage, [first, last]: Stretch): boolean {
  return lines.counts.subarray(...rowsBetween(lines.numbers, first, last)).some((count) => count > 0);
}

/** How many calls the lines of these sites account for. A site without a record may have made any number. */
export function callsMadeAt(sites: CallSite[], file: FileCoverage): number {
  let calls = 0;
  for (const { line, within } of sites) {
    const row = indexInSorted(file.lines.numbers, line);
    if (row >= 0) calls += file.lines.counts[row];
    else if (somethingRanIn(file, within)) return Infinity;
  }
  return calls;
}
