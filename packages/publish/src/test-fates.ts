import type { Night } from './night.js';

type Tests = Night['summary']['tests'];
type Test = Tests[number];

/** What became tonight of a test that the baseline had. */
export type Fate = 'did not run' | 'left no capture' | 'failed' | 'was skipped' | 'ran';

const FAILURES = new Set(['fail', 'dmesg-fail', 'crash', 'timeout', 'incomplete', 'abort']);

export interface TestFates {
  /** By index in the baseline's tests. Empty if the two runs' tests cannot be matched. */
  ofBaseline: { name: string; fate: Fate }[];
  /** By index in tonight's: whether the baseline had it too, with the same result. */
  isAsBefore: boolean[];
}

export function matchTests(baseline: Tests, { tests, missingTests }: Night['summary']): TestFates {
  // One capture of a whole run is often named after its date.
  if (baseline.length === 1 && tests.length === 1 && missingTests.length === 0 && baseline[0].result === null) {
    return { ofBaseline: [{ name: tests[0].name, fate: 'ran' }], isAsBefore: [true] };
  }
  const [captured, missing, earlier] = [tests, missingTests, baseline].map(finderIn);
  const ofBaseline = baseline.map((test) => ({ name: test.name, fate: fateOf(test, captured(test), missing(test)) }));
  // A merged tracefile against single tests: nothing can be said of those.
  const areUnrelated =
    Math.min(baseline.length, tests.length) <= 1 && !baseline.some(captured) && !baseline.some(missing);
  return {
    ofBaseline: areUnrelated ? [] : ofBaseline,
    isAsBefore: tests.map((test) => earlier(test) !== undefined && earlier(test)!.result === test.result),
  };
}

function fateOf(before: Test, captured: Test | undefined, missing: Test | undefined): Fate {
  if (!captured) return !missing || missing.result === 'notrun' ? 'did not run' : 'left no capture';
  if (captured.result === before.result) return 'ran';
  if (FAILURES.has(captured.result ?? '')) return 'failed';
  return captured.result === 'skip' ? 'was skipped' : 'ran';
}

/** One night may have come with its results directory, and so with real names, and the other without. */
function finderIn(tests: Tests): (test: Test) => Test | undefined {
  const byName = new Map(tests.map((test) => [test.name, test]));
  const byCapture = new Map(tests.map((test) => [test.captureName, test]));
  return ({ name, captureName }) => {
    const alike = byCapture.get(captureName);
    return byName.get(name) ?? (name === captureName || alike?.name === captureName ? alike : undefined);
  };
}
