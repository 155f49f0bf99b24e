import type { IncomingRun } from './incoming-run.js';

type Tests = IncomingRun['summary']['tests'];
type Test = Tests[number];

/** What happened, in the incoming run, to a test that the baseline had. */
export type TestStatus = 'did not run' | 'left no capture' | 'failed' | 'was skipped' | 'ran';

export interface BaselineTest {
  name: string;
  /** Its status. The key is part of the format of changes.json. */
  fate: TestStatus;
}

const FAILURES = new Set(['fail', 'dmesg-fail', 'crash', 'timeout', 'incomplete', 'abort']);

export interface TestMatches {
  /** By index in the baseline's tests. Empty if the two runs' tests cannot be matched. */
  ofBaseline: BaselineTest[];
  /** By index in the incoming run's tests: whether the baseline had it too, with the same result. */
  isAsBefore: boolean[];
}

export function matchTests(baseline: Tests, { tests, missingTests }: IncomingRun['summary']): TestMatches {
  // A single capture of a whole run is often named after its date, so two of those match whatever their names.
  if (baseline.length === 1 && tests.length === 1 && missingTests.length === 0 && baseline[0].result === null) {
    return { ofBaseline: [{ name: tests[0].name, fate: 'ran' }], isAsBefore: [true] };
  }
  const findCaptured = finderIn(tests);
  const findMissing = finderIn(missingTests);
  const findInBaseline = finderIn(baseline);
  const ofBaseline = baseline.map((test) => ({
    name: test.name,
    fate: statusOf(test, findCaptured(test), findMissing(test)),
  }));
  // If one run is a merged tracefile and the other has single tests, nothing is known about any test.
  const areUnrelated =
    Math.min(baseline.length, tests.length) <= 1 && !baseline.some(findCaptured) && !baseline.some(findMissing);
  return {
    ofBaseline: areUnrelated ? [] : ofBaseline,
    isAsBefore: tests.map((test) => findInBaseline(test)?.result === test.result),
  };
}

function statusOf(before: Test, captured: Test | undefined, missing: Test | undefined): TestStatus {
  if (!captured) return !missing || missing.result === 'notrun' ? 'did not run' : 'left no capture';
  if (captured.result === before.result) return 'ran';
  if (FAILURES.has(captured.result ?? '')) return 'failed';
  return captured.result === 'skip' ? 'was skipped' : 'ran';
}

/**
 * Finds a test by its name, or else by its capture's name. A run that was published without its results directory knows
 * its tests only by the names of their captures.
 */
function finderIn(tests: Tests): (test: Test) => Test | undefined {
  const byName = new Map(tests.map((test) => [test.name, test]));
  const byCapture = new Map(tests.map((test) => [test.captureName, test]));
  return ({ name, captureName }) => {
    const sameCapture = byCapture.get(captureName);
    const eitherLacksRealName = name === captureName || sameCapture?.name === captureName;
    return byName.get(name) ?? (eitherLacksRealName ? sameCapture : undefined);
  };
}
