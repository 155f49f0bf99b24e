import { readdirSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import {
  asWriteError,
  batched,
  CovError,
  isDirectory,
  isFile,
  type Listener,
  makeDirectories,
  plural,
  readText,
  writeOutput,
} from '@kernel-cov/core';
import { suiteOf } from '../suites/all.js';
import { ABORTED } from '../suites/igt/names.js';
import { notRunResult } from '../suites/named-tests.js';
import type { Suite, TestResult } from '../suites/suite.js';
import { isResultsDirectory, type Job, readJobList, readUnlisted } from './jobs.js';
import { prepareJunitFile, writeJunit } from './junit.js';
import { type Result, RESULTS, worstOf } from './protocol.js';
import { readDmesgIgnore } from './regex-file.js';
import { readSettings, type Settings } from './settings.js';
import { findAbsentShards, readDealtJobs } from './shards.js';

export const DMESG_IGNORE_FILE = 'dmesg-ignore.txt';

export interface ResultsOptions extends Listener {
  /** Results directories, or directories that hold some. Several are merged, as the shards of one run. */
  directories: readonly string[];
  /** The file to write, or `-`. Default: results.json in the first directory. */
  output?: string;
  /** A file of regular expressions for kernel messages that are no warnings, besides those given to the run. */
  dmesgIgnore?: string;
  /** A file to write the same results to as JUnit XML. */
  junit?: string;
}

export interface ResultsSummary {
  file: string;
  /** How many tests have each result. */
  totals: Record<Result, number>;
}

export interface RunResults {
  directory: string;
  settings: Settings;
  tests: TestResult[];
  runtimes: [group: string, seconds: number][];
}

export function readRunResults(
  directory: string,
  { dmesgIgnore, onWarning }: Pick<ResultsOptions, 'dmesgIgnore' | 'onWarning'> = {},
): RunResults {
  const settings = readSettings(directory, onWarning);
  const ignoreFiles = [...[join(directory, DMESG_IGNORE_FILE)].filter(isFile), ...(dmesgIgnore ? [dmesgIgnore] : [])];
  const suite = suiteOf(settings);
  const dmesgRules = {
    warnLevel: settings.dmesg_warn_level,
    piglitStyle: Boolean(settings.piglit_style_dmesg),
    faultsOnly: Boolean(settings.dmesg_faults_only),
    ignored: ignoreFiles.flatMap(readDmesgIgnore),
  };
  const run: RunResults = { directory, settings, tests: [], runtimes: [] };
  const jobs = readJobList(directory);
  const namesOfJobs = new Set([...jobs, ...readDealtJobs(directory)].flatMap(suite.resultNamesOf));
  for (const [index, job] of jobs.entries()) {
    const { tests, seconds } = suite.resultsOf({
      job,
      directory: join(directory, String(index)),
      settings,
      dmesgRules,
    });
    for (const test of tests) run.tests.push(test.isTapCase ? namedApart(test, namesOfJobs) : test);
    if (seconds !== undefined) run.runtimes.push([suite.groupOf(job), seconds]);
  }
  run.tests.push(...notRunResults(suite, readUnlisted(directory), 'runner: Its tests could not be listed.\n'));
  const aborted = join(directory, 'aborted.txt');
  if (isFile(aborted))
    run.tests.push({
      ...ABORTED,
      result: 'fail',
      logs: () => ({ out: readText(aborted), err: '', dmesg: '' }),
    });
  return run;
}

/** A program may be called `t@case`, as a case of the program `t` is. No case has a `~` of its own. */
function namedApart(tapCase: TestResult, namesOfJobs: ReadonlySet<string>): TestResult {
  return namesOfJobs.has(tapCase.name) ? namedApart({ ...tapCase, name: `${tapCase.name}~` }, namesOfJobs) : tapCase;
}

function notRunResults(suite: Suite, jobs: readonly Job[], reason: string): TestResult[] {
  return jobs.flatMap((job) => suite.resultNamesOf(job).map((name) => notRunResult(name, suite.groupOf(job), reason)));
}

/** The tests of shards that should be among the runs, and are not. */
function resultsOfAbsentShards(runs: RunResults[], { directories, onWarning }: ResultsOptions): TestResult[] {
  // One shard's own results are only its own.
  if (directories.length === 1 && isResultsDirectory(directories[0])) return [];
  return findAbsentShards(runs.map(({ directory }) => directory)).flatMap(({ name, jobs, sibling }) => {
    const tests = notRunResults(suiteOf(readSettings(sibling)), jobs, `runner: Shard ${name} left no results.\n`);
    onWarning?.(`shard ${name} left no results, so its ${plural(tests.length, 'test')} did not run`);
    return tests;
  });
}

/** A results directory, or the ones directly in a directory. */
export function resultsDirectoriesIn(path: string): string[] {
  if (isResultsDirectory(path)) return [path];
  const inside = isDirectory(path)
    ? readdirSync(path)
        .sort()
        .map((name) => join(path, name))
        .filter(isResultsDirectory)
    : [];
  if (inside.length > 0) return inside;
  throw new CovError(
    `${path} is not a results directory: it has no joblist.txt`,
    "Name the directory that was the run's RESULTS.",
  );
}

/** Builds Piglit's results.json from the logs of our runner, or of IGT's. */
export async function writeResults(options: ResultsOptions): Promise<ResultsSummary> {
  const runs = options.directories.flatMap(resultsDirectoriesIn).map((directory) => readRunResults(directory, options));
  if (options.junit !== undefined) prepareJunitFile(options.junit);
  const file = options.output ?? join(options.directories[0], 'results.json');
  const tests = new Map<string, TestResult>();
  for (const test of [...runs.flatMap((run) => run.tests), ...resultsOfAbsentShards(runs, options)]) {
    // A test that a list repeats has one entry: its worst run's.
    if (worstOf([test.result, tests.get(test.name)?.result]) === test.result) tests.set(test.name, test);
  }
  const runtimes = runtimesOf(runs);
  const totals = totalsOf([...tests.values()], Object.keys(runtimes));
  const mergedName = file === '-' ? 'merged' : basename(resolve(file, '..'));
  const name = runs.length === 1 ? runs[0].settings.name : mergedName;

  function* pieces(): Iterable<string> {
    yield `${JSON.stringify({ __type__: 'TestrunResult', results_version: 10, name, ...describeRuns(runs) }, null, 2).slice(0, -2)},\n  "tests": {`;
    let separator = '\n';
    for (const test of tests.values()) {
      yield `${separator}    ${JSON.stringify(test.name)}: ${JSON.stringify(testEntry(test), null, 2).replaceAll('\n', '\n    ')}`;
      separator = ',\n';
    }
    yield `\n  },${JSON.stringify({ totals, runtimes }, null, 2).slice(1)}\n`;
  }
  try {
    if (file !== '-') makeDirectories(resolve(file, '..'));
  } catch (error) {
    throw asWriteError(file, error);
  }
  await writeOutput(file, batched(pieces()), { durable: true });
  if (options.junit) await writeJunit(options.junit, name, [...tests.values()]);
  return { file, totals: totals[''] };
}

const timeOf = (seconds: number): object => ({ __type__: 'TimeAttribute', start: 0, end: seconds });

function testEntry({ logs, result, seconds, version, dmesgWarnings }: TestResult): object {
  return {
    result,
    ...logs(),
    'dmesg-warnings': dmesgWarnings,
    'igt-version': version,
    time: seconds === undefined ? undefined : timeOf(seconds),
  };
}

function describeRuns(runs: RunResults[]): object {
  const texts = (name: string): string[] =>
    runs
      .map(({ directory }) => join(directory, name))
      .filter(isFile)
      .map((file) => readText(file).trim());
  const [starts, ends] = ['starttime.txt', 'endtime.txt'].map((name) =>
    texts(name)
      .map((text) => parseFloat(text) || 0)
      .sort((a, b) => a - b),
  );
  return {
    uname: texts('uname.txt')[0],
    cmdline: runs[0].settings.cmdline,
    time_elapsed: { __type__: 'TimeAttribute', start: starts[0], end: ends.at(-1) },
  };
}

/** `groups` are those that ran: one whose tests were all pruned still has its totals. */
function totalsOf(tests: TestResult[], groups: string[]): Record<string, Record<Result, number>> {
  const none = Object.fromEntries(RESULTS.map((result) => [result, 0])) as Record<Result, number>;
  const keys = ['', 'root', ...groups, ...tests.map(({ group }) => group)];
  const totals = new Map(keys.map((key) => [key, { ...none }]));
  for (const { group, result } of tests) for (const key of new Set(['', 'root', group])) totals.get(key)![result]++;
  return Object.fromEntries(totals);
}

function runtimesOf(runs: RunResults[]): Record<string, object> {
  const sums = new Map<string, number>();
  for (const [group, seconds] of runs.flatMap((run) => run.runtimes)) sums.set(group, (sums.get(group) ?? 0) + seconds);
  return Object.fromEntries([...sums].map(([name, seconds]) => [name, { time: timeOf(seconds) }]));
}
