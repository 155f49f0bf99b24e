// What a results directory says about where each job's coverage went.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { readOrEmpty, readTextIfPresent, splitLines } from '@kernel-cov/core';
import { hasStarted } from './jobs.js';

/** Has a line for each capture: its owner, and its name. */
export const CAPTURES_FILE = 'captures.txt';
/** Has the index of each job whose counters, or some of them, were lost before they could be read. */
export const LOST_FILE = 'lost-coverage.txt';
export const STATE_FILE = 'running.json';

/** The owner of counters that are not one job's. Otherwise the owner is the job's index. */
export const WHOLE_RUN = 'run';

/** Counters that were reset for an owner, and have not been stored. */
export interface PendingCounters {
  counters?: string;
  /** For `WHOLE_RUN`: the first job that has added to them. */
  firstJob?: number;
}

export function readCaptureList(results: string): { owner: string; name: string }[] {
  return splitLines(readTextIfPresent(join(results, CAPTURES_FILE))).flatMap((line) => {
    const [owner, name] = line.trim().split(' ');
    return name ? { owner, name } : [];
  });
}

/** The jobs that have added to pending counters. */
export function jobsInCounters(
  results: string,
  jobCount: number,
  { counters, firstJob = 0 }: PendingCounters,
): number[] {
  if (counters === undefined) return [];
  const candidates = counters === WHOLE_RUN ? [...Array(jobCount).keys()].slice(firstJob) : [Number(counters)];
  return candidates.filter((index) => hasStarted(join(results, String(index))));
}

export function recordLostJobs(results: string, indexes: readonly number[]): void {
  appendFileSync(join(results, LOST_FILE), indexes.map((index) => `${index}\n`).join(''));
}

/** The jobs whose counters are known to be lost, or are still in the kernel of a run that has not gone on. */
export function readLostJobs(results: string, jobCount: number): Set<number> {
  const recorded = splitLines(readTextIfPresent(join(results, LOST_FILE))).filter((line) => line.trim() !== '');
  const state = readStateFile<PendingCounters & { storing?: string }>(results) ?? {};
  const isStored = readCaptureList(results).some(({ name }) => name === state.storing);
  return new Set([...recorded.map(Number), ...(isStored ? [] : jobsInCounters(results, jobCount, state))]);
}

/** Undefined if there is none, or a crash left it empty. */
export function readStateFile<State>(results: string): State | undefined {
  try {
    return JSON.parse(readOrEmpty(join(results, STATE_FILE))) ?? undefined;
  } catch {
    return undefined;
  }
}
