import { lstatSync, rmSync } from 'node:fs';
import { uptime } from 'node:os';
import { join, posix, resolve } from 'node:path';
import { asWriteError, CovError, isFile } from '@kernel-cov/core';
import { isResultsDirectory, readJobList } from '../results/jobs.js';
import { prepareJunitFile } from '../results/junit.js';
import type { Result } from '../results/protocol.js';
import { writeResults } from '../results/results.js';
import { NEWEST_FORMAT, readSettings, type Settings } from '../results/settings.js';
import { suiteOf } from '../suites/all.js';
import { Choice, type ChoiceOptions } from '../suites/choice.js';
import { IGT_LIST_FILE } from '../suites/igt/binaries.js';
import { hintAtSuite } from '../suites/recognize.js';
import { protectFromOomKiller } from '../targets/local/oom.js';
import { openTarget } from '../targets/open.js';
import type { Target } from '../targets/target.js';
import { planRun } from './choose.js';
import { type RunControl, type RunOptions, settingsOf, type TargetOptions, withTargetOptions } from './options.js';
import { checkResultsDirectory, writeResultsDirectory } from './prepare.js';
import { RunState } from './run-state.js';
import { type RunStatus, Session } from './session.js';
import { parseShard } from './shard.js';
import { checkTarget, checkTestRoot } from './target-check.js';

export interface RunSummary {
  /** `done` does not say that the tests passed. A dry run is `prepared`. */
  status: RunStatus | 'prepared';
  /** How many tests have each result. Undefined for a dry run, and for a run that was stopped before it began. */
  totals: Record<Result, number> | undefined;
}

/** A directory given to a resume is not that of a run. */
export class UnusableResultsError extends CovError {}
/** The tests ran, and results.json could not be written. */
export class NoResultsError extends CovError {}

type ListOptions = ChoiceOptions &
  TargetOptions &
  Pick<RunOptions, 'testRoot' | 'environment' | 'suite' | 'checkArg' | 'signal'>;
type ResumeOptions = RunControl & TargetOptions & Pick<RunOptions, 'results' | 'allowNonRoot' | 'junit'>;

/** The names of the tests that a run would have. */
export async function listTests(options: ListOptions): Promise<string[]> {
  const given = settingsOf({ ...options, results: '' });
  const choice = choiceOf({ ...options, multipleMode: false });
  return onTarget(given, options, async (target) => {
    const settings = await placedOn(target, given, options);
    const { jobs } = await planRun({ ...options, target, settings }, choice, options);
    return jobs.flatMap(suiteOf(settings).resultNamesOf);
  });
}

/** Runs tests, and records them in IGT's results directory. */
export async function runTests(options: RunOptions): Promise<RunSummary> {
  const given = settingsOf(options);
  const choice = choiceOf(options);
  checkResultsDirectory(options);
  if (options.junit !== undefined) prepareJunitFile(options.junit);
  return unlessStopped(given, options, async (target) => {
    const settings = await placedOn(target, given, options);
    if (!options.dryRun) await checkTarget(target, settings);
    const plan = await planRun({ ...options, target, settings }, choice, options);
    // Up to here, an earlier run in the same directory is untouched.
    options.signal?.throwIfAborted();
    await endOrphan(target, new RunState(options.results));
    try {
      writeResultsDirectory(options, settings, plan);
    } catch (error) {
      throw asWriteError(options.results, error);
    }
    if (options.dryRun) return { status: 'prepared', totals: undefined };
    return carryOut(resolve(options.results), target, settings, options);
  });
}

/** Goes on with a run that a crash, a reboot, a signal or the overall timeout cut short, or that was a dry run. */
export async function resumeTests(options: ResumeOptions): Promise<RunSummary> {
  const { results } = options;
  if (!isResultsDirectory(results) || !isFile(join(results, 'metadata.txt'))) {
    throw new UnusableResultsError(
      `${results} is not a results directory: it lacks joblist.txt or metadata.txt`,
      "Name the directory that was the run's RESULTS.",
    );
  }
  const stored = readSettings(results, options.onWarning);
  if (stored.kernel_cov_format > NEWEST_FORMAT) {
    throw new UnusableResultsError(`${results} was started by a newer kernel-cov`, 'Upgrade kernel-cov to resume it.');
  }
  const junit = options.junit ?? (stored.junit || undefined);
  if (junit !== undefined) prepareJunitFile(junit);
  const allow_non_root = options.allowNonRoot ? 1 : stored.allow_non_root;
  const settings = withTargetOptions({ ...stored, allow_non_root, junit: junit ?? '' }, options);
  return unlessStopped(settings, options, async (target) => {
    await checkTarget(target, settings);
    return carryOut(resolve(results), target, settings, options);
  });
}

/** Reads the filters and checks the shard before any machine is booted for them. */
function choiceOf(options: ChoiceOptions): Choice {
  if (options.shard !== undefined) parseShard(options.shard);
  return new Choice(options);
}

async function onTarget<T>(settings: Settings, control: RunControl, work: (target: Target) => Promise<T>): Promise<T> {
  const unprotect = protectFromOomKiller();
  let target: Target | undefined;
  try {
    const kernel_args = [...(suiteOf(settings).vmKernelArgs ?? []), ...settings.kernel_args];
    target = await openTarget({ ...settings, kernel_args }, control);
    return await work(target);
  } finally {
    await target?.close();
    unprotect();
  }
}

/** A stop that comes before the first job ends whatever is at work by an error, which is then no fault. */
async function unlessStopped(
  settings: Settings,
  control: RunControl,
  work: (target: Target) => Promise<RunSummary>,
): Promise<RunSummary> {
  let isOpen = false;
  try {
    return await onTarget(settings, control, (target) => {
      isOpen = true;
      return work(target);
    });
  } catch (error) {
    const isStop = control.signal?.aborted && (error === control.signal.reason || !isOpen);
    if (!isStop) throw error;
    return { status: 'stopped', totals: undefined };
  }
}

/** Completes the settings with what only the target knows: where relative paths lead, and what the root holds. */
async function placedOn(target: Target, given: Settings, { onWarning }: RunControl): Promise<Settings> {
  const { files } = target;
  const settings = {
    ...given,
    test_root: files.resolve(given.test_root),
    gcov_directory: given.gcov_directory && files.resolve(given.gcov_directory),
  };
  await checkTestRoot(target, settings);
  const hasIgtList = (await files.kindOf(posix.join(settings.test_root, IGT_LIST_FILE))) !== undefined;
  const isPlainRoot = !settings.suite && !hasIgtList;
  const hint = isPlainRoot && (await hintAtSuite(files, settings.test_root));
  if (hint) onWarning?.(hint);
  return { ...settings, plain_root: Number(isPlainRoot) };
}

async function endOrphan(target: Target, state: RunState): Promise<void> {
  if (state.current.test) await target.endOrphan(state.current.test);
  state.update({ test: undefined });
}

async function carryOut(results: string, target: Target, settings: Settings, control: RunControl): Promise<RunSummary> {
  const state = new RunState(results);
  const { signal, onWarning } = control;
  const log = (line: string, level?: 'verbose'): void => {
    if (settings.log_level >= (level ? 1 : 0)) control.onLog?.(`[${uptime().toFixed(6)}] ${line}`);
  };
  const finish = async (): Promise<RunSummary['totals']> => {
    state.release();
    return (await writeResults({ directories: [results], junit: settings.junit || undefined })).totals;
  };
  let status: RunStatus;
  try {
    state.claim();
    await endOrphan(target, state);
    // An earlier session's would be taken for the whole run's if this one crashed.
    rmSync(join(results, 'results.json'), { force: true });
    if (settings.junit && lstatSync(settings.junit, { throwIfNoEntry: false })?.isFile()) rmSync(settings.junit);
    const context = { results, settings, suite: suiteOf(settings), target, state, signal, log, onWarning };
    status = await new Session(readJobList(results), context).run();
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
