import * as fs from 'node:fs';
import { basename, join, resolve } from 'node:path';
import {
  CovError,
  findProgram,
  isDirectory,
  isFile,
  type Listener,
  makeDirectories,
  UsageError,
} from '@kernel-cov/core';
import { gcovDirectory, type GcovOptions } from '@kernel-cov/gather';
import { JOB_FILE_NAMES, syncPath } from '../results/job-files.js';
import { CAPTURES_FILE, type Job, jobListText } from '../results/jobs.js';
import { readDmesgIgnore } from '../results/regex-file.js';
import { DMESG_IGNORE_FILE } from '../results/results.js';
import { defaultSettings, MONITOR, PRUNE_MODES, type Settings, writeSettings } from '../results/settings.js';
import type { ChoiceOptions } from './choose.js';
import { STATE_FILE } from './run-state.js';

export const LOG_LEVELS = ['quiet', 'normal', 'verbose'] as const;

/** How a running `runTests` or `resumeTests` is followed and stopped. */
export interface RunControl extends Listener {
  /** Receives the runner's log, line by line. */
  onLog?: (line: string) => void;
  /** Stops the run. The test at work is left incomplete, or with the reason `'SIGHUP'`, not run. */
  signal?: AbortSignal;
}

/** igt_runner's flags. docs/runner.md explains them. Times are in seconds, and 0 is no limit. */
export interface RunOptions extends ChoiceOptions, GcovOptions, RunControl {
  testRoot: string;
  results: string;
  name?: string;
  dryRun?: boolean;
  overwrite?: boolean;
  sync?: boolean;
  logLevel?: (typeof LOG_LEVELS)[number];
  /** `NAME=VALUE`, or `NAME` for its present value. */
  environment?: readonly string[];
  hook?: readonly string[];
  allowNonRoot?: boolean;
  inactivityTimeout?: number;
  perTestTimeout?: number;
  overallTimeout?: number;
  /** From SIGQUIT to SIGKILL. Default: 120. */
  killGrace?: number;
  /** In bytes. */
  diskUsageLimit?: number;
  useWatchdog?: boolean;
  abortOnMonitoredError?: readonly ('taint' | 'lockdep')[];
  dmesgWarnLevel?: number;
  piglitStyleDmesg?: boolean;
  dmesgIgnore?: string;
  pruneMode?: (typeof PRUNE_MODES)[number];
  collectCodeCov?: boolean;
  coveragePerTest?: boolean;
  collectScript?: string;
  /** The command line, for the record. */
  cmdline?: readonly string[];
}

export function parseEnvironment(assignments: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(
    assignments.map((assignment) => {
      const [, name, given] = /^([^=\s]+)(?:=(.*))?$/s.exec(assignment) ?? [];
      const value = given ?? process.env[name];
      if (value === undefined)
        throw new UsageError(
          `-e ${assignment} has no value`,
          'Give NAME=VALUE, or the name of a variable that is set.',
        );
      return [name, value];
    }),
  );
}

export function settingsOf(options: RunOptions, isPlainRoot: boolean): Settings {
  const flag = (value: unknown): number => Number(Boolean(value));
  const collects = options.collectCodeCov || options.coveragePerTest;
  if (options.collectScript && !collects)
    throw new UsageError('--collect-script would never be run', 'Add --collect-code-cov or --coverage-per-test.');
  const script = options.collectScript && findProgram(options.collectScript);
  if (options.collectScript && !script)
    throw new CovError(
      `${options.collectScript} doesn't exist or is not executable`,
      'Check --collect-script, and PATH.',
    );
  const defaults = defaultSettings();
  return {
    ...defaults,
    abort_mask: (options.abortOnMonitoredError ?? []).reduce((mask, name) => mask | MONITOR[name], 0),
    disk_usage_limit: options.diskUsageLimit ?? 0,
    test_list: options.testList ? resolve(options.testList) : '',
    name: options.name ?? basename(resolve(options.results)),
    dry_run: flag(options.dryRun),
    allow_non_root: flag(options.allowNonRoot),
    sync: flag(options.sync),
    log_level: LOG_LEVELS.indexOf(options.logLevel ?? 'normal') - 1,
    overwrite: flag(options.overwrite),
    multiple_mode: flag(options.multipleMode),
    inactivity_timeout: options.inactivityTimeout ?? 0,
    per_test_timeout: options.perTestTimeout ?? 0,
    overall_timeout: options.overallTimeout ?? 0,
    use_watchdog: flag(options.useWatchdog),
    piglit_style_dmesg: flag(options.piglitStyleDmesg),
    dmesg_warn_level: options.dmesgWarnLevel ?? (options.piglitStyleDmesg ? 5 : 4),
    prune_mode: PRUNE_MODES.indexOf(options.pruneMode ?? 'keep-all'),
    test_root: resolve(options.testRoot),
    results_path: resolve(options.results),
    enable_code_coverage: flag(collects),
    cov_results_per_test: flag(options.coveragePerTest),
    code_coverage_script: script || '',
    gcov_directory: collects && (options.gcov ?? process.env.COV_GCOV_DIR) ? gcovDirectory(options.gcov) : '',
    plain_root: flag(isPlainRoot),
    kill_grace: options.killGrace ?? defaults.kill_grace,
    cmdline: options.cmdline ?? [],
    environment: parseEnvironment(options.environment),
    hooks: options.hook ?? [],
  };
}

const RUN_FILE_NAMES = [
  'metadata.txt',
  'joblist.txt',
  'environment.txt',
  'hooks.txt',
  'uname.txt',
  'starttime.txt',
  'endtime.txt',
  'aborted.txt',
  'results.json',
  'kmemleak.txt',
  CAPTURES_FILE,
  DMESG_IGNORE_FILE,
  STATE_FILE,
];

export function checkResultsDirectory({ results, overwrite }: RunOptions): void {
  if (fs.existsSync(results) && !isDirectory(results))
    throw new CovError(`${results} is not a directory`, 'Name a directory as RESULTS.');
  if (overwrite || !isFile(join(results, 'metadata.txt'))) return;
  throw new CovError(`${results} holds an earlier run`, 'Pass -o to overwrite it, or go on with it with --resume.');
}

/** Writes the settings and the job list, after removing an earlier run's files and no others. */
export function writeResultsDirectory({ results, dmesgIgnore }: RunOptions, settings: Settings, jobs: Job[]): void {
  if (dmesgIgnore) readDmesgIgnore(dmesgIgnore);
  const ignored = dmesgIgnore && fs.readFileSync(dmesgIgnore);
  makeDirectories(results);
  if (isFile(join(results, 'metadata.txt'))) clearRun(results);
  const inTheWay = fs
    .readdirSync(results)
    .find((name) => /^\d+$/.test(name) && isFile(join(results, name, 'journal.txt')));
  if (inTheWay)
    throw new CovError(
      `${join(results, inTheWay)} holds logs of a run that has lost its metadata.txt`,
      'Move them, or name another directory.',
    );
  if (ignored) fs.writeFileSync(join(results, DMESG_IGNORE_FILE), ignored);
  fs.writeFileSync(join(results, 'joblist.txt'), jobListText(jobs));
  writeSettings(results, settings);
  // Without these, a run that hangs the machine in its first seconds could not be resumed.
  for (const name of [...RUN_FILE_NAMES.filter((each) => isFile(join(results, each))), '.'])
    syncPath(join(results, name));
}

function clearRun(results: string): void {
  const clear = (directory: string, isOurs: (name: string) => boolean): void => {
    for (const entry of fs.readdirSync(directory, { withFileTypes: true }))
      if (!entry.isDirectory() && isOurs(entry.name)) fs.rmSync(join(directory, entry.name));
    if (directory !== results && fs.readdirSync(directory).length === 0) fs.rmdirSync(directory);
  };
  for (const entry of fs.readdirSync(results, { withFileTypes: true }).filter((each) => each.isDirectory())) {
    if (entry.name === 'code_cov') clear(join(results, entry.name), () => true);
    if (/^\d+$/.test(entry.name)) clear(join(results, entry.name), (name) => JOB_FILE_NAMES.includes(name));
  }
  clear(results, (name) => RUN_FILE_NAMES.includes(name));
}
