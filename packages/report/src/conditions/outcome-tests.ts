import { CONDITIONS, type FileCoverage, firstPointOf, type Outcome, outcomeAt } from '@kernel-cov/capture';
import { CovError } from '@kernel-cov/core';
import { findFile, findFunctions, splitLineTarget } from '../questions/targets.js';
import type { Measurement } from '../measurement.js';
import { isBackground } from '../questions/background.js';
import { listNames } from '../questions/test-list.js';
import { TestMatrix } from '../questions/test-matrix.js';
import { functionEndLines, rowsBetween } from '../source/function-spans.js';
import { SourceText } from '../source/source-text.js';
import { describeOutcome } from './decisions.js';

export interface OutcomeTests extends Outcome {
  /** Its file's name. */
  name: string;
  line: number;
  tests: string[];
  /** Set if an empty job shows it too. It has no count that could set a test apart, so it then belongs to none. */
  background?: true;
}

type Span = [file: FileCoverage, first: number, last: number];

/** An answer about conditions that were not measured would look like one about code that has none. */
export function requireConditions({ unfiltered }: Measurement): void {
  if (unfiltered.kinds.includes(CONDITIONS)) return;
  throw new CovError(
    'the inputs have no conditions',
    'Build with gcc 14 or later and -fcondition-coverage, and write any tracefile with --conditions.',
  );
}

/** The outcomes on `FILE:LINE`, or in `FUNCTION` or `FILE:FUNCTION`, each with the tests that show it. */
export function testsForConditions(measurement: Measurement, target: string): OutcomeTests[] {
  requireConditions(measurement);
  const { coverage } = measurement;
  const matrix = TestMatrix.of(coverage);
  const byPoint = new Map<number, OutcomeTests>();
  for (const [file, first, last] of spansOf(measurement, target)) {
    const { lines, positions } = file.conditions;
    const [start, end] = rowsBetween(lines, first, last);
    for (let row = start; row < end; row++) {
      const point = firstPointOf(file, CONDITIONS) + row;
      const names = Array.from(matrix.testsAt(point), (index) => coverage.tests[index].name);
      byPoint.set(point, {
        name: file.name,
        line: lines[row],
        ...outcomeAt(positions[row]),
        tests: listNames(measurement, names),
        ...(isBackground(coverage, point) && { background: true }),
      });
    }
  }
  if (byPoint.size === 0)
    throw new CovError(`${target} has no conditions`, 'See which lines have some with --annotate.');
  return [...byPoint.values()];
}

function spansOf(measurement: Measurement, target: string): Span[] {
  const place = splitLineTarget(target);
  if (place) return [[findFile(measurement, place.path), place.line, place.line]];
  return findFunctions(measurement, target).map(({ file, row }) => {
    const endLines = functionEndLines(file, SourceText.read(measurement.trees, file));
    return [file, file.functions.startLines[row], endLines[row]];
  });
}

export function* outcomeTestLines(outcomes: readonly OutcomeTests[]): Iterable<string> {
  const placeOf = ({ name, line }: OutcomeTests): string => `${name}:${line}`;
  const totals = new Map<string, number>();
  for (const outcome of outcomes) totals.set(placeOf(outcome), (totals.get(placeOf(outcome)) ?? 0) + 1);
  for (const outcome of outcomes) {
    const { tests, background } = outcome;
    const withoutTests = background ? 'shown even by an empty job' : 'never shown to matter';
    const verdict = tests.length > 0 ? 'shown by' : withoutTests;
    yield `${placeOf(outcome)}: ${describeOutcome(outcome, totals.get(placeOf(outcome))!)}: ${verdict}`;
    for (const test of tests) yield `\t${test}`;
  }
}
