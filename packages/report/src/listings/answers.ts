import { METRICS } from '@kernel-cov/capture';
import { plural } from '@kernel-cov/gather';
import type { BaselineComparison, ChangedPoints } from '../changes/baseline.js';
import type { Measurement } from '../measurement.js';
import type { PatchCoverage } from '../patch/patch-coverage.js';
import { describeRatio } from '../text/percent.js';
import { formatRun, lineRuns } from '../questions/points-by-file.js';
import { addsNothing, type UniqueCoverage } from '../questions/unique.js';

export function* uniqueLines(all: UniqueCoverage[], { runs }: Measurement): Iterable<string> {
  const label = (test: string): string =>
    runs.jobs.get(test)?.result ? `${test} (${runs.jobs.get(test)!.result})` : test;
  for (const each of all.filter((test) => !addsNothing(test)).sort((a, b) => b.lines - a.lines)) {
    yield `${label(each.test)}: ${plural(each.lines, 'line')}, ${plural(each.functions, 'function')}, ${plural(each.branches, 'branch', 'branches')}`;
    for (const { name, lines, functions } of each.files) {
      if (lines.length > 0) yield `\t${name}:${lineRuns(lines).map(formatRun).join()}`;
      for (const functionName of functions) yield `\t${functionName}()`;
    }
  }
  const needless = all.filter(addsNothing);
  if (needless.length > 0) yield `Tests that add nothing to the others (${needless.length}):`;
  for (const { test } of needless) yield `\t${label(test)}`;
  if (runs.missing.length > 0) yield `Tests whose capture is missing (${runs.missing.length}):`;
  for (const { name } of runs.missing) yield `\t${label(name)}`;
}

export function describePatch({ lines, notInstrumented, unknown }: PatchCoverage): string {
  const figure =
    lines.total > 0 ? `${describeRatio(lines)} of the changed lines with code ran` : 'no changed line was measured';
  return `patch: ${figure}; ${notInstrumented} not instrumented${unknown > 0 ? `; ${unknown} unknown` : ''}`;
}

/** `file:line:` lines, as editors read them from a compiler. */
export function* patchLines(patch: PatchCoverage): Iterable<string> {
  for (const { name, side, lines } of patch.files) {
    const why =
      side === 'old' ? 'unknown: the coverage is from before the patch' : 'unknown: the diff does not match the source';
    for (const { line, status, count } of lines)
      yield `${name}:${line}: ${status === 'unknown' ? why : status === 'run' ? `run (${plural(count!, 'time')})` : status}`;
  }
  yield describePatch(patch);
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
  for (const metric of METRICS)
    yield `${metric}: ${describeRatio(comparison.before[metric])} -> ${describeRatio(comparison.after[metric])}`;
  yield describeBaseline(comparison);
}
