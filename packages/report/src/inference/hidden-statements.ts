// At -O2 gcc gives many a `return`, `goto`, `break` and `continue` no line record. See docs/inferred.md.
import type { FileCoverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { hasRecordsIn } from '../source/c-structure.js';
import { rowsBetween } from '../source/function-spans.js';
import type { SourceText } from '../source/source-text.js';
import { type CFunction, parseFunctions } from './c-functions.js';
import { findCallSites, findPassedNames, somethingRanIn, topLevelRanges } from './call-sites.js';
import { type CalledFunction, countEntries } from './entries.js';
import { boundHiddenJumps } from './jump-flow.js';
import { SpanCounts } from './span-counts.js';

export interface HiddenStatement {
  ran: boolean;
  /** Null where it is only certain that the statement ran. */
  count: number | null;
}

/** Says whether to look at the functions from line `first` to line `last`. */
export type LineRangeTest = (first: number, last: number) => boolean;

/** Picks the functions that have one of these lines. */
export function holdsAnyOf(lines: Iterable<number>): LineRangeTest {
  const sorted = Int32Array.from(lines).sort();
  return (first, last) => hasRecordsIn(sorted, { first, last });
}

export const JUMP = /\b(?:return|goto|break|continue)\b/;

/**
 * By line: the jumps without a record of which it is certain whether they ran.
 * `file` must be unfiltered, and `source` the text that was built.
 */
export function hiddenStatements(
  file: FileCoverage,
  source: SourceText,
  isWanted: LineRangeTest = () => true,
): Map<number, HiddenStatement> {
  return new Map(functionsWithHiddenJumps(file, source, isWanted).flatMap((each) => [...judgeFunction(each, file)]));
}

/** Parsing is slow, so only the functions that have a jump without a record are parsed. */
export function functionsWithHiddenJumps(
  file: FileCoverage,
  source: SourceText,
  isWanted: LineRangeTest,
): CalledFunction[] {
  const { numbers } = file.lines;
  const ranges = topLevelRanges(source);
  const functions = ranges.flatMap(([first, last]) => {
    const [start, end] = rowsBetween(numbers, first, last);
    const mayHide = start < end && isWanted(first, last) && hasUnrecordedJump(numbers, source, numbers[start], last);
    return mayHide && !hasExclusion(source, first, last) ? parseFunctions(source, first, last) : [];
  });
  if (functions.length === 0) return [];
  const sites = findCallSites(
    source,
    ranges.filter((range) => somethingRanIn(file, range)),
  );
  const passed = functions.some(({ name }) => sites.has(name)) ? findPassedNames(source) : undefined;
  return functions.map((each) => ({
    ...each,
    callSites: sites.get(each.name) ?? [],
    hasOtherCallers: !passed || passed.has(each.name) || !isStatic(each, source),
  }));
}

/** The storage class stands on the line of the name, or on the one before it. */
const isStatic = ({ nameLine }: CFunction, source: SourceText): boolean =>
  /^static\b/.test(source.line(nameLine)) || /^static\b[^;}]*$/.test(source.line(nameLine - 1));

/** Markers such as LCOV_EXCL_LINE remove records. A jump without one may then be excluded on purpose. */
function hasExclusion(source: SourceText, first: number, last: number): boolean {
  return source.bytes.subarray(source.start(first), source.end(last)).includes('_EXCL_');
}

function hasUnrecordedJump(recorded: Int32Array, source: SourceText, first: number, last: number): boolean {
  for (let line = first; line <= last; line++)
    if (indexInSorted(recorded, line) < 0 && JUMP.test(source.line(line))) return true;
  return false;
}

/** `file` may hold the counts of all tests, or of some. */
export function judgeFunction(definition: CalledFunction, file: FileCoverage): Map<number, HiddenStatement> {
  const counts = new SpanCounts(file, definition.sharedLines);
  const entries = countEntries(definition, file, counts);
  const mayBeInlined = entries === Infinity;

  const verdicts = new Map<number, HiddenStatement>();
  for (const [line, { least, most }] of boundHiddenJumps(definition.statements, counts, entries)) {
    if (least > most) continue;
    if (least > 0) verdicts.set(line, { ran: true, count: least === most && !mayBeInlined ? least : null });
    else if (most === 0 && !mayBeInlined) verdicts.set(line, { ran: false, count: 0 });
  }
  return verdicts;
}
