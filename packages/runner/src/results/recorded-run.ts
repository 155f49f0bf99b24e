import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, isDirectory, isFile, readTextIfPresent } from '@kernel-cov/core';
import { testNameOfFile } from '@kernel-cov/gather';
import { suiteOf } from '../suites/all.js';
import { readComms } from '../suites/igt/comms.js';
import type { Suite } from '../suites/suite.js';
import { readCaptureList, readLostJobs } from './coverage-log.js';
import { captureNameOf, describeJob, hasStarted, type Job, readJobList, readUnlisted } from './jobs.js';
import { readJournal } from './journal.js';
import { outcomeFinder, type Outcomes, readOutcomes } from './outcomes.js';
import { defaultSettings, readSettings, type Settings } from './settings.js';
import { findAbsentShards } from './shards.js';

/** What a results directory says about one of its jobs. */
export interface RecordedJob {
  /** Its suite's name for it, with commas between the subtests of a job that has several. */
  name: string;
  /** The lines that ask for it in a test list. */
  listNames: string[];
  /** The worst result of its tests, and their time together. */
  result: string | undefined;
  seconds: number | undefined;
  /** Where its logs are. */
  directory?: string;
  /** The names under which its coverage was to be stored. */
  captures: string[];
  /** Some or all of its counters are known never to have been stored, whatever captures there are. */
  lacksCoverage: boolean;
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
  const settings = settingsOrDefault(results);
  const suite = suiteOf(settings);
  const captures = capturesByJob(results, jobs);
  const outcomes = outcomesOrNone(results, onWarning);
  const outcomeOf = outcomeFinder(suite, outcomes);
  const storage = join(results, 'code_cov');
  const stored = new Set(isDirectory(storage) ? readdirSync(storage).map(testNameOfFile) : []);
  const perTest = Boolean(settings.cov_results_per_test) || captures.flat().some((name) => stored.has(name));
  const lost = readLostJobs(results, jobs.length);
  const collectsOnce = !perTest && Boolean(settings.enable_code_coverage);
  const isLost = (index: number): boolean =>
    lost.has(index) || (collectsOnce && (stored.size === 0 || !hasStarted(join(results, String(index)))));
  return {
    jobs: [
      ...jobs.map((job, index) => ({
        ...namesOf(suite, job),
        ...outcomeOf(job),
        directory: join(results, String(index)),
        captures: captures[index],
        lacksCoverage: isLost(index),
      })),
      ...readUnlisted(results).map((job) => neverRun(suite, job)),
    ],
    perTest,
    stored,
    outcomes,
    kernelRelease: readTextIfPresent(join(results, 'uname.txt')).trim().split(/\s+/)[2],
  };
}

/** The time of a whole job. Its tests' own times leave out its start, and what it does between them. */
export function secondsOfJob({ directory, seconds }: RecordedJob): number | undefined {
  const journal = directory ? (readComms(join(directory, 'comms'))?.journal ?? readJournal(directory)) : [];
  const times = journal.flatMap((entry) => ('seconds' in entry ? entry.seconds : []));
  if (times.length === 0) return seconds;
  // A process that was lost with its machine has no time in the journal.
  return Math.max(
    times.reduce((sum, time) => sum + time),
    seconds ?? 0,
  );
}

/** The shards that belong with these results directories and are not among them, each with its jobs. */
export function readAbsentShards(directories: readonly string[]): { name: string; jobs: RecordedJob[] }[] {
  return findAbsentShards(directories).map(({ name, jobs, sibling }) => {
    const suite = suiteOf(settingsOrDefault(sibling));
    return { name, jobs: jobs.map((job) => neverRun(suite, job)) };
  });
}

const settingsOrDefault = (results: string): Settings =>
  isFile(join(results, 'metadata.txt')) ? readSettings(results) : defaultSettings();

function namesOf(suite: Suite, job: Job): Pick<RecordedJob, 'name' | 'listNames'> {
  return { name: suite.nameOf(job), listNames: suite.listNamesOf(job) };
}

function neverRun(suite: Suite, job: Job): RecordedJob {
  return { ...namesOf(suite, job), result: 'notrun', seconds: undefined, captures: [], lacksCoverage: true };
}

/**
 * cov-run lists its captures. igt_runner does not, also in a run that cov-run then resumed, and of its jobs whose
 * names come out alike the last overwrites the rest.
 */
function capturesByJob(results: string, jobs: Job[]): string[][] {
  const listed = readCaptureList(results);
  const captures = jobs.map((): string[] => []);
  const firstListed = listed.length > 0 ? Number(listed[0].owner) : jobs.length;
  const listedNames = new Set(listed.map(({ name }) => name));
  const isStored = (name: string): boolean =>
    listed.length === 0 || ['.tar.gz', '.info'].some((suffix) => isFile(join(results, 'code_cov', name + suffix)));
  // The job that cov-run took over may have a capture of each runner.
  const earlier = jobs.slice(0, firstListed + 1).map((job, index) => [captureNameOf(describeJob(job)), index] as const);
  for (const [name, index] of new Map(earlier))
    if (!listedNames.has(name) && isStored(name)) captures[index].push(name);
  for (const { owner, name } of listed) captures[Number(owner)]?.push(name);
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
