import { kindsIn, pairTotals } from '@kernel-cov/capture';
import { plural } from '@kernel-cov/core';
import type { BaselineComparison, ChangedPoints } from '../changes/baseline.js';
import type { Measurement } from '../measurement.js';
import { formatRange, lineRanges } from '../questions/points-by-file.js';
import { addsNothing, type UniqueCoverage } from '../questions/unique.js';
import { describeRatio } from '../text/percent.js';

export function* uniqueLines(all: UniqueCoverage[], { runs }: Measurement): Iterable<string> {
  const label = (test: string): string =>
    runs.jobs.get(test)?.result ? `${test} (${runs.jobs.get(test)!.result})` : test;
  for (const each of all.filter((test) => !addsNothing(test)).sort((a, b) => b.lines - a.lines)) {
    const counts = kindsIn([each]).map((kind) => plural(each[kind.name] ?? 0, kind.singular, kind.name));
    yield `${label(each.test)}: ${counts.join(', ')}`;
    for (const { name, lines, functions } of each.files) {
      if (lines.length > 0) yield `\t${name}:${lineRanges(lines).map(formatRange).join()}`;
      for (const functionName of functions) yield `\t${functionName}()`;
    }
  }
  const redundant = all.filter(addsNothing);
  if (redundant.length > 0) yield `Tests that add nothing to the others (${redundant.length}):`;
  for (const { test } of redundant) yield `\t${label(test)}`;
  if (runs.missing.length > 0) yield `Tests whose capture is missing (${runs.missing.length}):`;
  for (const { name } of runs.missing) yield `\t${label(name)}`;
}

export const describePoints = ({ lines, functions }: Pick<ChangedPoints, 'lines' | 'functions'>): string =>
  `${plural(lines, 'line')} and ${plural(functions, 'function')}`;

export function describeBaseline({ lost, gained, removed }: BaselineComparison): string {
  const gone = removed.lines + removed.functions > 0 ? `; ${describePoints(removed)} went with their code` : '';
  return `baseline: ${describePoints(lost)} lost, ${describePoints(gained)} gained${gone}`;
}

export function* baselineLines(comparison: BaselineComparison): Iterable<string> {
  for (const verb of ['lost', 'gained'] as const) {
    for (const { name, lines, functions } of comparison[verb].files) {
      for (const each of functions) yield `${name}:${each.line}: ${verb} function ${each.name}()`;
      for (const line of lines) yield `${name}:${line}: ${verb}`;
    }
  }
  for (const { kind, before, after } of pairTotals(comparison.before, comparison.after))
    yield `${kind.name}: ${describeRatio(before)} -> ${describeRatio(after)}`;
  yield describeBaseline(comparison);
}
