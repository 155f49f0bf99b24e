import * as fs from 'node:fs';
import { join } from 'node:path';
import { CovError, isDirectory, isFile, makeDirectories } from '@kernel-cov/core';
import { BACKGROUND_DIRECTORY } from '../results/background-times.js';
import { CAPTURES_FILE, LOST_FILE, STATE_FILE } from '../results/coverage-log.js';
import { JOB_FILE_NAMES, syncPath } from '../results/job-files.js';
import { jobListText, UNLISTED_FILE } from '../results/jobs.js';
import { readDmesgIgnore } from '../results/regex-file.js';
import { DMESG_IGNORE_FILE } from '../results/results.js';
import { type Settings, writeSettings } from '../results/settings.js';
import { SHARDS_FILE, shardsText } from '../results/shards.js';
import { LOGS_DIRECTORY } from './background.js';
import type { RunPlan } from './choose.js';
import type { RunOptions } from './options.js';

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
  LOST_FILE,
  SHARDS_FILE,
  STATE_FILE,
  UNLISTED_FILE,
];

export function checkResultsDirectory({ results, overwrite }: RunOptions): void {
  if (fs.existsSync(results) && !isDirectory(results))
    throw new CovError(`${results} is not a directory`, 'Name a directory as RESULTS.');
  if (overwrite || !isFile(join(results, 'metadata.txt'))) return;
  throw new CovError(`${results} holds an earlier run`, 'Pass -o to overwrite it, or go on with it with --resume.');
}

/** Writes the settings and the job list, after removing an earlier run's files and no others. */
export function writeResultsDirectory(
  { results, dmesgIgnore, shard }: RunOptions,
  settings: Settings,
  { jobs, unlisted, deal }: RunPlan,
): void {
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
  if (unlisted.length > 0) fs.writeFileSync(join(results, UNLISTED_FILE), jobListText(unlisted));
  if (deal) fs.writeFileSync(join(results, SHARDS_FILE), shardsText(shard!, deal));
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
    if (entry.name === BACKGROUND_DIRECTORY)
      fs.rmSync(join(results, entry.name, LOGS_DIRECTORY), { recursive: true, force: true });
    if (entry.name === 'code_cov' || entry.name === BACKGROUND_DIRECTORY) clear(join(results, entry.name), () => true);
    if (/^\d+$/.test(entry.name)) clear(join(results, entry.name), (name) => JOB_FILE_NAMES.includes(name));
  }
  clear(results, (name) => RUN_FILE_NAMES.includes(name));
}
