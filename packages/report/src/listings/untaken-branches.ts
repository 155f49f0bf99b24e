import type { FileCoverage } from '@kernel-cov/capture';
import { compareText } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { SourceText, warnOfMissingSources } from '../source/source-text.js';

const CONTEXT_LINES = 10;

/** `--check-branches`: each branch that was not taken, with its source back to the nearest `if`. */
export function* untakenBranchLines(
  { coverage, trees }: Measurement,
  onWarning?: (message: string) => void,
): Iterable<string> {
  const withoutSource: string[] = [];
  for (const file of coverage.files.toSorted((a, b) => compareText(a.path, b.path))) {
    const { lines, positions, counts } = file.branches;
    if (counts.every((count) => count > 0)) continue;
    const source = SourceText.read(trees, file);
    if (!source) withoutSource.push(file.name);
    for (const [row, line] of lines.entries()) {
      if (counts[row] > 0) continue;
      const owner = statedFunction(file, line);
      yield `Branch ${positions[row]} on ${file.path}:${line}${owner ? `, function: ${owner.name}` : ''} not taken:`;
      if (source) yield* context(source, line, Math.max(owner ? owner.start : line - CONTEXT_LINES + 1, 1));
    }
  }
  warnOfMissingSources(withoutSource, trees, 'listed without their text', onWarning);
}

/** As in IGT, a function is named only if the input says where it ends. */
function statedFunction({ functions }: FileCoverage, line: number): { name: string; start: number } | undefined {
  const index = functions.startLines.findLastIndex((start, each) => start <= line && line <= functions.endLines[each]);
  return index < 0 ? undefined : { name: functions.names[index], start: functions.startLines[index] };
}

function* context(source: SourceText, line: number, earliest: number): Iterable<string> {
  let first = line;
  while (first >= earliest && !/\bif\b|#if/.test(source.line(first))) first--;
  const hasNoIf = first < earliest;
  if (hasNoIf) first = line;
  for (let each = first; each <= line; each++) yield `${each}${each === line ? '->' : ''}\t${source.line(each)}`;
}
