import { cpSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gatherCounters } from '../../dist/index.js';
import { DRIVER, EXAMPLE, layOutCounters, RECORDED_ROOT, recordedTests } from '../../scripts/example.js';
import { scratch, writeFiles } from './files.js';

export { DRIVER, EXAMPLE, RECORDED_ROOT };
export const EXAMPLE_TREES = ['-k', join(EXAMPLE, 'linux'), '-O', join(EXAMPLE, 'build')];
export const EXAMPLE_PLAN = join(EXAMPLE, 'tests/plan.json');

/** A stand-in for debugfs after one of the example's tests, and the directory of its counter files. */
export function exampleGcov(test = 'fan_auto@ramp') {
  const gcov = layOutCounters(test, join(scratch(), 'sys/kernel/debug/gcov'));
  return { gcov, objects: join(gcov, RECORDED_ROOT, 'build', DRIVER) };
}

/** A code_cov directory with an archive for each of the example's tests. */
export async function exampleArchives(tests = recordedTests()) {
  const directory = join(scratch(), 'code_cov');
  mkdirSync(directory);
  for (const test of tests)
    await gatherCounters({ gcov: exampleGcov(test).gcov, output: join(directory, test.replace(/\W+/g, '_')) });
  return directory;
}

/** A copy of the example's trees, for tests that damage them. */
export function copyOfTrees() {
  const directory = scratch();
  for (const name of ['linux', 'build']) cpSync(join(EXAMPLE, name), join(directory, name), { recursive: true });
  const [source, build] = [join(directory, 'linux'), join(directory, 'build')];
  return { source, build, flags: ['-k', source, '-O', build] };
}

/** A runner's results directory for the example. `outcomes` gives some tests another `[result, seconds]`. */
export async function exampleResults({ without = [], outcomes = {} } = {}) {
  const tests = recordedTests();
  const entry = (test, [result, end] = ['pass', 1]) => [`igt@${test}`, { result, time: { start: 0, end } }];
  return writeFiles(dirname(await exampleArchives(tests.filter((test) => !without.includes(test)))), {
    'joblist.txt': tests.map((test) => `${test.replace('@', ' ')}\n`).join(''),
    'metadata.txt': 'cov_results_per_test : 1\n',
    'uname.txt': 'Linux box 6.9.0-fan #1 SMP x86_64\n',
    'results.json': JSON.stringify({ tests: Object.fromEntries(tests.map((test) => entry(test, outcomes[test]))) }),
  });
}
