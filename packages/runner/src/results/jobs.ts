import { join } from 'node:path';
import { isFile, readText, splitLines } from '@kernel-cov/core';
import { tracefileTestName } from '@kernel-cov/gather';
import { escapeValue, unescapeValue } from './settings.js';

/** One run of a test binary. A subtest may be `name@dynamic`, and is then the job's only one. */
export interface Job {
  binary: string;
  /** Empty for the whole binary. */
  subtests: string[];
}

/** The names of the tests that a job asks for, as a test list spells them. */
export function testNamesOf({ binary, subtests }: Job): string[] {
  return subtests.length === 0 ? [`igt@${binary}`] : subtests.map((subtest) => `igt@${binary}@${subtest}`);
}

/** `binary (sub1, sub2)`, as in IGT's messages. */
export function describeJob({ binary, subtests }: Job): string {
  return subtests.length === 0 ? binary : `${binary} (${subtests.join(', ')})`;
}

/** Has a line for each capture: the index of its job, or `run`, and its name. */
export const CAPTURES_FILE = 'captures.txt';

/** IGT's name for the capture of a job or a run. */
export function captureNameOf(text: string): string {
  return tracefileTestName(text).replace(/^_|_$/g, '');
}

/** Line n of a results directory's job list owns its directory `n/`. */
export function readJobList(results: string): Job[] {
  const lines = splitLines(readText(join(results, 'joblist.txt'))).map((line) => line.trim());
  return lines.filter(Boolean).map((line) => {
    const [binary, subtests] = line.split(/\s+/);
    return { binary: unescapeValue(binary), subtests: subtests?.split(',') ?? [] };
  });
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

/** The key of a test in results.json. */
export const resultName = (...parts: string[]): string => ['igt', ...parts].join('@').toLowerCase();

export const isResultsDirectory = (directory: string): boolean => isFile(join(directory, 'joblist.txt'));

/** Overwriting a run leaves a job's directory behind if someone else's file is in it. */
export const hasStarted = (jobDirectory: string): boolean =>
  ['journal.txt', 'out.txt', 'comms'].some((name) => isFile(join(jobDirectory, name)));
