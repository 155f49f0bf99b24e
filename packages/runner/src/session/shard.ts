import { isDirectory, UsageError } from '@kernel-cov/core';
import type { Job } from '../results/jobs.js';
import { costsOf, outcomeFinder, readOutcomes, readResultsFile } from '../results/outcomes.js';
import { resultsDirectoriesIn } from '../results/results.js';

export function parseShard(text: string): { index: number; count: number } {
  const [, index, count] = (/^(\d{1,5})\/(\d{1,5})$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index: index - 1, count };
  throw new UsageError(`--shard ${text} names no shard`, 'Give I/N, with I from 1 to N.');
}

/** One share of the jobs, in their order. Every machine that has the same list and times deals them alike. */
export function shardOf(jobs: Job[], shard: string, timesFrom: string | undefined): Job[] {
  const { index, count } = parseShard(shard);
  const earlier =
    timesFrom === undefined
      ? []
      : isDirectory(timesFrom)
        ? resultsDirectoriesIn(timesFrom).map(readOutcomes)
        : [readResultsFile(timesFrom)];
  const outcomeOf = outcomeFinder(new Map(earlier.flatMap((outcomes) => [...outcomes])));
  const costs = costsOf(jobs.map((job) => outcomeOf(job).seconds));
  // Longest first, each to the shard that has least so far.
  const loads = Array<number>(count).fill(0);
  const isOurs = Array<boolean>(jobs.length);
  for (const job of [...jobs.keys()].sort((a, b) => costs[b] - costs[a])) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] += costs[job];
    isOurs[job] = lightest === index;
  }
  return jobs.filter((_, job) => isOurs[job]);
}
