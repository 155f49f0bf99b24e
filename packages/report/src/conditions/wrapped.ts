// gcc lists a decision on one line of its statement, and kernel style wraps a long condition over several.
import type { FileCoverage } from '@kernel-cov/capture';
import { parseFunctions } from '../inference/c-functions.js';
import { spansIn } from '../inference/c-statements.js';
import { holdsAnyOf } from '../inference/hidden-statements.js';
import { topLevelRanges } from '../inference/call-sites.js';
import { rowsBetween } from '../source/function-spans.js';
import type { SourceText } from '../source/source-text.js';

/** An unchanged line with conditions, and the first changed line of the same statement. */
export interface WrappedDecision {
  line: number;
  changed: number;
}

/** The conditions that the changed lines are a part of, though they are listed on another line. */
export function findWrappedDecisions(
  changed: readonly number[],
  file: FileCoverage | undefined,
  source: SourceText | undefined,
): WrappedDecision[] {
  if (!source || !file?.conditions.lines.length) return [];
  const { lines } = file.conditions;
  const isChanged = new Set(changed);
  const hasChange = holdsAnyOf(changed);
  return topLevelRanges(source)
    .filter((range) => hasChange(...range))
    .flatMap((range) => parseFunctions(source, ...range))
    .flatMap(({ statements }) => [...spansIn(statements)])
    .filter(({ first, last }) => hasChange(first, last))
    .flatMap(({ first, last }) => {
      let firstChanged = first;
      while (!isChanged.has(firstChanged)) firstChanged++;
      const withConditions = new Set(lines.subarray(...rowsBetween(lines, first, last)));
      return [...withConditions]
        .filter((line) => !isChanged.has(line))
        .map((line) => ({ line, changed: firstChanged }));
    });
}
