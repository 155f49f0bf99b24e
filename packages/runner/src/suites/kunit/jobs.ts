// A job's `binary` is `SUITE` or `SUITE.CASE`. For suites that cannot run apart it is their module's name, or `boot`,
// and its `subtests` are the suites.
import type { Job } from '../../results/jobs.js';

export const BOOT = 'boot';

/** The job list has commas between subtests, and no way to escape them or spaces. */
export function sharedJob(name: string, suites: readonly string[]): Job {
  return { binary: name, subtests: suites.map((suite) => suite.replace(/[\s,%]/g, encodeURIComponent)) };
}

export const isShared = ({ subtests }: Job): boolean => subtests.length > 0;
export const isBoot = (job: Job): boolean => isShared(job) && job.binary === BOOT;

/** The suites that a job runs, or its one case. */
export const testNamesOf = (job: Job): string[] =>
  isShared(job) ? job.subtests.map(decodeURIComponent) : [job.binary];

/** A case is named after a C function, so only the suite's part of `SUITE.CASE` can have dots of its own. */
export function splitCaseName(name: string): { suite: string; testCase: string } | undefined {
  const [, suite, testCase] = /^(.+)\.([^.*?[]+)$/.exec(name) ?? [];
  return suite ? { suite, testCase } : undefined;
}
