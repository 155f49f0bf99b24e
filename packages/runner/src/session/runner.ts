import { rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { asWriteError, CovError, isDirectory, isFile } from '@kernel-cov/core';
import { checkResettable } from '@kernel-cov/gather';
import { isResultsDirectory, readJobList, testNamesOf } from '../results/jobs.js';
import type { Result } from '../results/protocol.js';
import { writeResults } from '../results/results.js';
import { defaultSettings, readSettings, type Settings } from '../results/settings.js';
import { TestRoot } from '../suites/test-root.js';
import { type ChoiceOptions, chooseJobs } from './choose.js';
import {
  checkResultsDirectory,
  parseEnvironment,
  type RunControl,
  type RunOptions,
  settingsOf,
  writeResultsDirectory,
} from './prepare.js';
import { RunState } from './run-state.js';
import { type RunStatus, Session, testEnvironment } from './session.js';

export interface RunSummary {
  /** `done` does not say that the tests passed. A dry run is `prepared`. */
  status: RunStatus | 'prepared';
  /** How many tests have each result. Undefined for a dry run. */
  totals: Record<Result, number> | undefined;
}

/** A directory given to a resume is not that of a run. */
export class UnusableResultsError extends CovError {}
/** The tests ran, and results.json could not be written. */
export class NoResultsError extends CovError {}

type ListOptions = ChoiceOptions & Pick<RunOptions, 'testRoot' | 'environment'>;

const rootOf = ({ testRoot, environment }: ListOptions): TestRoot =>
  new TestRoot(resolve(testRoot), testEnvironment(parseEnvironment(environment)));

/** The names of the tests that a run would have. */
export async function listTests(options: ListOptions): Promise<string[]> {
  const jobs = await chooseJobs(rootOf(options), { ...options, multipleMode: false });
  return jobs.flatMap(testNamesOf).map((name) => name.toLowerCase());
}

/** Runs tests, and records them in IGT's results directory. */
export async function runTests(options: RunOptions): Promise<RunSummary> {
  const root = rootOf(options);
  const settings = settingsOf(options, root.isPlain);
  checkResultsDirectory(options);
  if (!options.dryRun) checkMachine(settings);
  const jobs = await chooseJobs(root, options);
  // Refuses to overwrite a run that is still going.
  new RunState(options.results).endOrphan();
  try {
    writeResultsDirectory(options, settings, jobs);
  } catch (error) {
    throw asWriteError(options.results, error);
  }
  return options.dryRun
    ? { status: 'prepared', totals: undefined }
    : carryOut(resolve(options.results), settings, options);
}

/** Goes on with a run that a crash, a reboot, a signal or the overall timeout cut short, or that was a dry run. */
export async function resumeTests(
  options: RunControl & Pick<RunOptions, 'results' | 'allowNonRoot'>,
): Promise<RunSummary> {
  const { results } = options;
  if (!isResultsDirectory(results) || !isFile(join(results, 'metadata.txt'))) {
    throw new UnusableResultsError(
      `${results} is not a results directory: it lacks joblist.txt or metadata.txt`,
      "Name the directory that was the run's RESULTS.",
    );
  }
  const settings = readSettings(results, options.onWarning);
  if (settings.kernel_cov_format > defaultSettings().kernel_cov_format) {
    throw new UnusableResultsError(`${results} was started by a newer kernel-cov`, 'Upgrade kernel-cov to resume it.');
  }
  // Otherwise every test that is left would be recorded as skipped.
  if (!isDirectory(settings.test_root))
    throw new CovError(`the run's test root ${settings.test_root} is not there`, 'Mount it, and resume again.');
  checkMachine(options.allowNonRoot ? { ...settings, allow_non_root: 1 } : settings);
  return carryOut(resolve(results), settings, options);
}

function checkMachine(settings: Settings): void {
  const isRoot = process.getuid?.() === 0;
  if (!isRoot && !settings.allow_non_root)
    throw new CovError('Runner needs to run with UID 0 (root)', 'Run it as root, or pass --allow-non-root.');
  if (!settings.enable_code_coverage) return;
  if (!isRoot && !settings.gcov_directory) throw new CovError('Code coverage requires root', 'Run it as root.');
  try {
    checkResettable({ gcov: settings.gcov_directory || undefined });
  } catch (error) {
    throw error instanceof CovError ? new CovError(`Is GCOV enabled? ${error.message}`, error.hint) : error;
  }
}

async function carryOut(results: string, settings: Settings, control: RunControl): Promise<RunSummary> {
  const state = new RunState(results);
  state.endOrphan();
  const finish = async (): Promise<RunSummary['totals']> => {
    state.release();
    return (await writeResults({ directories: [results] })).totals;
  };
  let status: RunStatus;
  try {
    state.claim();
    // An earlier stretch's would be taken for the whole run's if this one crashed.
    rmSync(join(results, 'results.json'), { force: true });
    status = await new Session(results, settings, readJobList(results), state, control).run();
  } catch (error) {
    // What did run is worth having, but this failure is the one to tell.
    await finish().catch(() => {});
    throw asWriteError(results, error);
  }
  try {
    return { status, totals: await finish() };
  } catch (thrown) {
    const error = asWriteError(results, thrown);
    throw error instanceof CovError ? new NoResultsError(error.message, error.hint) : error;
  }
}
