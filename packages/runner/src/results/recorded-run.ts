import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, isDirectory, readTextIfPresent, splitLines } from '@kernel-cov/core';
import { testNameOfFile } from '@kernel-cov/gather';
import { captureNameOf, CAPTURES_FILE, describeJob, type Job, readJobList, testNamesOf } from './jobs.js';
import { outcomeFinder, type Outcomes, readOutcomes } from './outcomes.js';

/** What a results directory says about one of its jobs. */
export interface RecordedJob {
  /** `igt@binary@subtest`, with commas between the subtests of a job that has several. */
  name: string;
  /** The lines that ask for it in a test list. */
  listNames: string[];
  /** The worst result of its tests, and their time together. */
  result: string | undefined;
  seconds: number | undefined;
  /** The names under which its coverage was to be stored. */
  captures: string[];
}

export interface RecordedRun {
  jobs: RecordedJob[];
  /** False for a run that took one capture of all its tests, or none. */
  perTest: boolean;
  /** The test names of the files in code_cov/. */
  stored: Set<string>;
  outcomes: Outcomes;
  kernelRelease: string | undefined;
}

/** Reads what IGT's runner or ours left beside the coverage. */
export function readRecordedRun(results: string, onWarning?: (message: string) => void): RecordedRun {
  const jobs = readJobList(results);
  const captures = capturesByJob(jobs, readTextIfPresent(join(results, CAPTURES_FILE)));
  const outcomes = outcomesOrNone(results, onWarning);
  const outcomeOf = outcomeFinder(outcomes);
  const storage = join(results, 'code_cov');
  const stored = new Set(isDirectory(storage) ? readdirSync(storage).map(testNameOfFile) : []);
  const flag = /^cov_results_per_test : (\d)/m.exec(readTextIfPresent(join(results, 'metadata.txt')))?.[1];
  return {
    jobs: jobs.map((job, index) => ({
      name: job.subtests.length > 0 ? `igt@${job.binary}@${job.subtests.join()}` : `igt@${job.binary}`,
      listNames: testNamesOf(job),
      ...outcomeOf(job),
      captures: captures[index],
    })),
    perTest: flag === '1' || captures.flat().some((name) => stored.has(name)),
    stored,
    outcomes,
    kernelRelease: readTextIfPresent(join(results, 'uname.txt')).trim().split(/\s+/)[2],
  };
}

/** cov-run lists its captures. Under IGT's runner, of the jobs whose names come out alike the last overwrites the rest. */
function capturesByJob(jobs: Job[], listed: string): string[][] {
  const captures = jobs.map((): string[] => []);
  if (listed) {
    for (const [index, name] of splitLines(listed).map((line) => line.trim().split(' ')))
      if (name) captures[Number(index)]?.push(name);
  } else {
    for (const [name, index] of new Map(jobs.map((job, each) => [captureNameOf(describeJob(job)), each])))
      captures[index].push(name);
  }
  return captures;
}

function outcomesOrNone(results: string, onWarning?: (message: string) => void): Outcomes {
  try {
    return readOutcomes(results);
  } catch (error) {
    if (!(error instanceof CovError)) throw error;
    onWarning?.(`${error.message}, so its tests are shown without results.`);
    return new Map();
  }
}
