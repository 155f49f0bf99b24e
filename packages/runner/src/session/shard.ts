import { isDirectory, UsageError } from '@kernel-cov/core';
import type { Job } from '../results/jobs.js';
import { costsOf, outcomeFinder, type Outcomes, readOutcomes, readResultsFile } from '../results/outcomes.js';
import { resultsDirectoriesIn } from '../results/results.js';
import type { Deal } from '../results/shards.js';
import type { Suite } from '../suites/suite.js';

export function parseShard(text: string): { index: number; count: number } {
  const [, index, count] = (/^(\d{1,5})\/(\d{1,5})$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index: index - 1, count };
  throw new UsageError(`--shard ${text} names no shard`, 'Give I/N, with I from 1 to N.');
}

function readEarlierOutcomes(path: string): Outcomes {
  if (!isDirectory(path)) return readResultsFile(path);
  return new Map(resultsDirectoriesIn(path).flatMap((directory) => [...readOutcomes(directory)]));
}

/** Gives each job a shard. Every machine that has the same list and times deals them alike. */
export function dealJobs(suite: Suite, jobs: Job[], count: number, timesFrom: string | undefined): Deal {
  const outcomeOf = outcomeFinder(suite, timesFrom === undefined ? new Map() : readEarlierOutcomes(timesFrom));
  const costs = costsOf(jobs.map((job) => outcomeOf(job).seconds));
  // Longest first, each to the shard that has least so far.
  const loads = Array<number>(count).fill(0);
  const deal = jobs.map((job) => ({ shard: 0, job }));
  for (const job of [...jobs.keys()].sort((a, b) => costs[b] - costs[a])) {
    const lightest = loads.indexOf(Math.min(...loads));
    loads[lightest] += costs[job];
    deal[job].shard = lightest + 1;
  }
  return deal;
}
