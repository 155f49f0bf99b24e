import type { FileCoverage } from '@kernel-cov/capture';
import { type HiddenStatement, hiddenStatements, holdsAnyOf } from '../inference/hidden-statements.js';
import { rowsBetween } from '../source/function-spans.js';
import type { SourceText } from '../source/source-text.js';

/**
 * The jumps without a count that a source page judges: those in functions that ran, or that have a marked line.
 * Most of a kernel never runs, and parsing it would only repeat what the page says of the whole function.
 */
export function inferredLines(
  unfiltered: FileCoverage,
  kept: FileCoverage,
  source: SourceText,
  markedLines: Iterable<number> = [],
): Map<number, HiddenStatement> {
  const marked = [...markedLines];
  if (marked.length === 0 && !kept.lines.counts.some((count) => count > 0)) return new Map();
  const hasMarkedLine = holdsAnyOf(marked);
  return hiddenStatements(unfiltered, source, (first, last) => {
    const counts = kept.lines.counts.subarray(...rowsBetween(kept.lines.numbers, first, last));
    return hasMarkedLine(first, last) ? counts.length > 0 : counts.some((count) => count > 0);
  });
}
