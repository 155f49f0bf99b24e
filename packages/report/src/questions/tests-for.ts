import { type FileCoverage, firstFunctionPoint } from '@kernel-cov/capture';
import { CovError, indexInSorted, type Listener, listSome } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { isBackground } from './background.js';
import { findFile, findFunctions, splitLineTarget } from './targets.js';
import { listNames } from './test-list.js';
import { TestMatrix } from './test-matrix.js';
import { type TestsOfHidden, testsOfHidden } from './tests-of-hidden.js';

export interface TestsForAnswer {
  tests: string[];
  /** The line has no record, and the answer was worked out from those around it. */
  inferred: boolean;
  /** Of an inferred answer: the tests whose counts do not tell whether they reach the line. */
  undecided?: string[];
  /** It also runs in a job that does nothing, so `tests` has only those that run it clearly more often. */
  background: boolean;
  /** What the reader must know besides the list. */
  remark?: string;
}

/**
 * The tests that reach `FILE:LINE`, `FUNCTION` or `FILE:FUNCTION`. A file may be given by any unique tail of its path.
 * `onWarning` hears if it is background, for which an empty list does not mean that it did not run.
 */
export function testsFor(measurement: Measurement, target: string, { onWarning }: Listener = {}): string[] {
  const { tests, background, remark } = answerTestsFor(measurement, target);
  if (background) onWarning?.(remark!);
  return tests;
}

export function answerTestsFor(measurement: Measurement, target: string): TestsForAnswer {
  const place = splitLineTarget(target);
  if (!place) {
    const points = findFunctions(measurement, target).map(({ file, row }) => firstFunctionPoint(file) + row);
    return measuredAnswer(measurement, target, points);
  }
  const file = findFile(measurement, place.path);
  const { line } = place;
  const row = indexInSorted(file.lines.numbers, line);
  if (row >= 0) return measuredAnswer(measurement, target, [file.firstPoint + row]);
  const hidden = testsOfHidden(measurement, file, line);
  if (!hidden) throw notInstrumented(file, line);
  return inferredAnswer(measurement, target, hidden);
}

function measuredAnswer(measurement: Measurement, target: string, points: number[]): TestsForAnswer {
  const { coverage } = measurement;
  const matrix = TestMatrix.of(coverage);
  const indexes = new Set(points.flatMap((point) => matrix.testsAt(point)));
  const tests = listNames(
    measurement,
    [...indexes].sort((a, b) => a - b).map((index) => coverage.tests[index].name),
  );
  if (points.some((point) => isBackground(coverage, point)))
    return { tests, inferred: false, background: true, remark: `${target} ${describeBackground(tests)}` };
  const remark = tests.length === 0 ? `no test reaches ${target}` : undefined;
  return { tests, inferred: false, background: false, remark };
}

function describeBackground(tests: readonly string[]): string {
  const which = tests.length === 0 ? 'no test is seen to run' : 'these are the tests that run';
  return `is background: it runs even in an empty job, and ${which} it clearly more often`;
}

function inferredAnswer(measurement: Measurement, target: string, hidden: TestsOfHidden): TestsForAnswer {
  const tests = listNames(measurement, hidden.certain);
  const undecided = listNames(measurement, hidden.undecided);
  const remarks = [`${target} has no count of its own, so this is inferred from the code around it`];
  const { background } = hidden;
  if (background) remarks.push(`it ${describeBackground(tests)}`);
  const doubt = background ? 'it belongs to' : 'it is reached by';
  if (undecided.length > 0) remarks.push(`the counts do not tell whether ${doubt} ${listSome(undecided)}`);
  else if (tests.length === 0 && !background) remarks.push('no test reaches it');
  return { tests, inferred: true, undecided, background, remark: remarks.join('; ') };
}

function notInstrumented({ name, lines: { numbers } }: FileCoverage, line: number): CovError {
  const nearest = [numbers.findLast((each) => each < line), numbers.find((each) => each > line)].filter(Boolean);
  return new CovError(
    `${name}:${line} is not instrumented`,
    `Ask for a line with code${nearest.length > 0 ? `, such as ${nearest.join(' or ')}` : ''}.`,
  );
}
