import { CovError } from '@kernel-cov/core';
import type { Job } from '../results/jobs.js';
import type { Deal } from '../results/shards.js';
import { suiteOf } from '../suites/all.js';
import type { Choice, ChoiceOptions } from '../suites/choice.js';
import type { RootPlace, Suite } from '../suites/suite.js';
import { dealJobs, parseShard } from './shard.js';

/** What a run is to do. */
export interface RunPlan {
  jobs: Job[];
  unlisted: Job[];
  /** For a shard: the jobs of every shard. */
  deal: Deal | undefined;
}

function movedToFront(suite: Suite, jobs: Job[], names: readonly string[]): Job[] {
  const ranks = new Map([...new Set(names)].map((name, rank) => [name, rank]));
  const rankOf = (job: Job): number =>
    suite.needsBootCounters?.(job) ? -1 : (ranks.get(suite.nameOf(job)) ?? ranks.size);
  return jobs.toSorted((a, b) => rankOf(a) - rankOf(b));
}

export async function planRun(place: RootPlace, choice: Choice, options: ChoiceOptions): Promise<RunPlan> {
  const suite = suiteOf(place.settings);
  const { jobs: chosen, unlisted = [] } = await suite.open(place).choose(choice);
  const jobs = options.runFirst ? movedToFront(suite, chosen, options.runFirst) : chosen;
  if (jobs.length === 0 && unlisted.length === 0)
    throw new CovError(
      "Filter didn't match any job name",
      `Check the filters, and that ${options.testList ?? place.settings.test_root} names tests.`,
    );
  if (options.shard === undefined) return { jobs, unlisted, deal: undefined };
  const { index, count } = parseShard(options.shard);
  const deal = dealJobs(suite, jobs, count, options.shardTimes);
  return { jobs: deal.filter(({ shard }) => shard === index + 1).map(({ job }) => job), unlisted, deal };
}
