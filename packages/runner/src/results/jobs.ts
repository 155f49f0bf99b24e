import { join } from 'node:path';
import { isFile, readText, readTextIfPresent, splitLines } from '@kernel-cov/core';
import { tracefileTestName } from '@kernel-cov/gather';
import { escapeValue, unescapeValue } from './settings.js';

/** What runs as one process, and has one capture. */
export interface Job {
  /** The program below the test root, or in a suite that names its tests otherwise, the test's name. */
  binary: string;
  /** Empty for the whole binary. One of IGT's may be `name@dynamic`, and is then the job's only one. */
  subtests: string[];
}

/** `binary (sub1, sub2)`, as in IGT's messages. */
export function describeJob({ binary, subtests }: Job): string {
  return subtests.length === 0 ? binary : `${binary} (${subtests.join(', ')})`;
}

/** Lists, as the job list does, the programs whose tests could not be listed and so were not run. */
export const UNLISTED_FILE = 'unlisted.txt';

/** IGT's name for the capture of a job or a run. */
export function captureNameOf(text: string): string {
  return tracefileTestName(text).replace(/^_|_$/g, '');
}

/** Line n of a results directory's job list owns its directory `n/`. */
export const readJobList = (results: string): Job[] => parseJobs(readText(join(results, 'joblist.txt')));

export const readUnlisted = (results: string): Job[] => parseJobs(readTextIfPresent(join(results, UNLISTED_FILE)));

function parseJobs(text: string): Job[] {
  return splitLines(text)
    .map((line) => line.trim())
    .filter(Boolean)
    .map(parseJobLine);
}

export function parseJobLine(line: string): Job {
  const [binary, subtests] = line.split(/\s+/);
  return { binary: unescapeValue(binary), subtests: subtests?.split(',') ?? [] };
}

/** A space would end the binary's name, so it is escaped as metadata.txt escapes. */
export function jobListText(jobs: readonly Job[]): string {
  return jobs
    .map(
      ({ binary, subtests }) =>
        `${escapeValue(binary, /[\s\\]/g)}${subtests.length > 0 ? ` ${subtests.join()}` : ''}\n`,
    )
    .join('');
}

export const isResultsDirectory = (directory: string): boolean => isFile(join(directory, 'joblist.txt'));

/** Overwriting a run leaves a job's directory behind if someone else's file is in it. */
export const hasStarted = (jobDirectory: string): boolean =>
  ['journal.txt', 'out.txt', 'comms'].some((name) => isFile(join(jobDirectory, name)));
