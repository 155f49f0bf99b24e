import type { Job } from '../../results/jobs.js';

/** The names of the tests that a job asks for, as a test list spells them. */
export function testNamesOf({ binary, subtests }: Job): string[] {
  return subtests.length === 0 ? [`igt@${binary}`] : subtests.map((subtest) => `igt@${binary}@${subtest}`);
}

/** The key of a test in results.json. */
export const resultName = (...parts: string[]): string => ['igt', ...parts].join('@').toLowerCase();

/** The test that results.json gains when a run is aborted. Its readers know it by this name, whatever the suite. */
export const ABORTED = { name: resultName('runner', 'aborted'), group: resultName('runner') };

/** `subtest@dynamic` names one dynamic subtest. */
export const isDynamic = (subtest: string): boolean => subtest.includes('@');

/** `--run-subtest` takes patterns. */
export const isPattern = (subtest: string): boolean => /[*?[!]/.test(subtest);
