import { type Outcomes, type RecordedJob, secondsOfJob } from '@kernel-cov/runner';

/** A job from a database has no logs at hand, so it comes with the time that they gave. */
export type Job = RecordedJob & { wholeSeconds?: number };

/** The time of a whole job, with its start and what it does between its tests. */
export const wholeSecondsOf = (job: Job): number | undefined => job.wholeSeconds ?? secondsOfJob(job);

export interface AbsentShard {
  name: string;
  jobs: Job[];
}

export interface CaptureFacts {
  result?: string;
  /** Of its whole job. */
  seconds?: number;
}

/** What the runners' results directories say about the tests. */
export interface RunFacts {
  /** By test name. */
  jobs: Map<string, Job>;
  /** The tests that were to leave coverage, and left none that could be read, or only some. */
  missing: Job[];
  /** The result of every test, even where one job ran several. */
  outcomes: Outcomes;
  kernelReleases: string[];
  /** The run's other shards, even if the question is not about them. */
  absentShards: AbsentShard[];
  isAboutWholeRun: boolean;
  /** A capture of a whole run is known to lack some of it. */
  hasHiddenGap: boolean;
  /** A test may have captures from several runs, each with its own result. */
  captureOf(test: string, input: string): CaptureFacts;
}

/** `RunFacts` as JSON. */
export interface StoredRuns extends Omit<RunFacts, 'jobs' | 'outcomes' | 'captureOf'> {
  jobs: Job[];
  outcomes: [name: string, outcome: { result: unknown; seconds: unknown }][];
}

export function storeRuns(runs: RunFacts, releaseOfBuild: string | undefined): StoredRuns {
  const store = (job: Job): Job => ({ ...job, directory: undefined, wholeSeconds: wholeSecondsOf(job) });
  const missing = new Set(runs.missing);
  return {
    jobs: [...runs.jobs.values()].filter((job) => !missing.has(job)).map(store),
    missing: runs.missing.map(store),
    outcomes: [...runs.outcomes],
    kernelReleases: runs.kernelReleases.length > 0 || !releaseOfBuild ? runs.kernelReleases : [releaseOfBuild],
    absentShards: runs.absentShards,
    isAboutWholeRun: runs.isAboutWholeRun,
    hasHiddenGap: runs.hasHiddenGap,
  };
}
