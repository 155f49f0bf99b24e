import { join } from 'node:path';
import { readTextIfPresent, splitLines } from '@kernel-cov/core';
import { type Job, jobListText, parseJobLine } from './jobs.js';

/** Each shard keeps the jobs of all, so that any one of them tells what a shard that never arrived was to run. */
export const SHARDS_FILE = 'shards.txt';

/** The jobs of a run, each with the number of its shard, from 1. */
export type Deal = { shard: number; job: Job }[];

/** The first line is `I/N`. Each further line is a shard's number, and a line of the job list. */
export function shardsText(own: string, deal: Deal): string {
  return `${own}\n${deal.map(({ shard, job }) => `${shard} ${jobListText([job])}`).join('')}`;
}

function parseDeal(text: string): Deal {
  return splitLines(text).flatMap((line) => {
    const [, number, jobLine] = /^(\d+) (\S.*)$/.exec(line.trim()) ?? [];
    return jobLine ? { shard: Number(number), job: parseJobLine(jobLine) } : [];
  });
}

/** The jobs of all shards of a run. None if the directory is no shard's. */
export const readDealtJobs = (directory: string): Job[] =>
  parseDeal(readTextIfPresent(join(directory, SHARDS_FILE))).map(({ job }) => job);

/** A shard that none of the given results directories is. */
export interface AbsentShard {
  /** `I/N`. */
  name: string;
  jobs: Job[];
  /** One of the shards that are there, which has the same settings. */
  sibling: string;
}

export function findAbsentShards(directories: readonly string[]): AbsentShard[] {
  // Shards belong together if they dealt the same jobs alike.
  const runs = new Map<string, { sibling: string; count: string; present: Set<number> }>();
  for (const directory of directories) {
    const [, own, count, deal] = /^(\d+)\/(\d+)\r?\n(.*)$/s.exec(readTextIfPresent(join(directory, SHARDS_FILE))) ?? [];
    if (!deal) continue;
    const run = runs.get(deal) ?? { sibling: directory, count, present: new Set() };
    run.present.add(Number(own));
    runs.set(deal, run);
  }
  return [...runs].flatMap(([deal, { sibling, count, present }]) => {
    const absent = new Map<number, AbsentShard>();
    for (const { shard, job } of parseDeal(deal)) {
      if (present.has(shard)) continue;
      if (!absent.has(shard)) absent.set(shard, { name: `${shard}/${count}`, jobs: [], sibling });
      absent.get(shard)!.jobs.push(job);
    }
    return [...absent].sort(([a], [b]) => a - b).map(([, shard]) => shard);
  });
}
