// A job's `binary` is `SUITE` or `SUITE.CASE`. For suites that cannot run apart it is their module's name, or `boot`,
// and its `subtests` are the suites. A case that was asked for, and runs with its whole suite, is there as `+SUITE.CASE`.
import type { Job } from '../../results/jobs.js';

export const BOOT = 'boot';

const CASE_MARK = '+';

/** The job list has commas between subtests, and no way to escape them or spaces. */
const encodeName = (name: string): string => name.replace(/[\s,%+]/g, encodeURIComponent);

export const sharedJob = (name: string, suites: readonly string[]): Job => ({
  binary: name,
  subtests: suites.map(encodeName),
});

/** Notes the cases that were asked for, so that one which does not exist gets a result too. */
export function withCases({ binary, subtests }: Job, cases: readonly string[]): Job {
  return { binary, subtests: [...subtests, ...cases.map((name) => CASE_MARK + encodeName(name))] };
}

export const casesOf = ({ subtests }: Job): string[] =>
  subtests.filter((each) => each.startsWith(CASE_MARK)).map((each) => decodeURIComponent(each.slice(CASE_MARK.length)));

const sharedSuitesOf = ({ subtests }: Job): string[] =>
  subtests.filter((each) => !each.startsWith(CASE_MARK)).map(decodeURIComponent);

export const isShared = (job: Job): boolean => sharedSuitesOf(job).length > 0;
export const isBoot = (job: Job): boolean => isShared(job) && job.binary === BOOT;

/** The suites that a job runs, or its one case. */
export const testNamesOf = (job: Job): string[] => (isShared(job) ? sharedSuitesOf(job) : [job.binary]);

/** A case is named after a C function, so only the suite's part of `SUITE.CASE` can have dots of its own. */
export function splitCaseName(name: string): { suite: string; testCase: string } | undefined {
  const [, suite, testCase] = /^(.+)\.([^.*?[]+)$/.exec(name) ?? [];
  return suite ? { suite, testCase } : undefined;
}
