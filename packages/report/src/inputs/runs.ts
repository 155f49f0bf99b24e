import { dirname, resolve } from 'node:path';
import type { Coverage } from '@kernel-cov/capture';
import { compareText } from '@kernel-cov/core';
import {
  isResultsDirectory,
  type Outcomes,
  readRecordedRun,
  type RecordedJob,
  type RecordedRun,
} from '@kernel-cov/runner';

/** What the runners' results directories say about the tests. */
export interface RunFacts {
  /** By test name. */
  jobs: Map<string, RecordedJob>;
  /** The tests that were to leave a capture, and left none that could be read. */
  missing: RecordedJob[];
  /** Of every test, also those that shared a job. */
  outcomes: Outcomes;
  kernelReleases: string[];
}

/** Finds the results directory that each input sits in, if any, to give its tests their real names. */
export class RunFinder {
  private readonly runs = new Map<string, (RecordedRun & { names: Map<string, string> }) | undefined>();

  constructor(private readonly onWarning?: (message: string) => void) {}

  /** Turns the test names of this input into real ones. */
  namesFor(input: string): (capture: string) => string {
    const parent = dirname(resolve(input));
    const run = input === '-' ? undefined : (this.runAt(parent) ?? this.runAt(dirname(parent)));
    return (capture) => run?.names.get(capture) ?? capture;
  }

  /** `unreadable` has the test names of the inputs that were skipped. */
  facts(coverage: Coverage, unreadable: Set<string>): RunFacts {
    const runs = [...this.runs.values()].filter((run) => run !== undefined);
    const captured = new Set(coverage.tests.map(({ name }) => name));
    const missing = new Map<string, RecordedJob>();
    for (const { jobs, perTest, stored } of runs) {
      // A capture that is there and was not asked for is not missing.
      const isStored = (job: RecordedJob): boolean =>
        job.captures.some((name) => stored.has(name) && !unreadable.has(name));
      const present = new Set(jobs.filter(isStored).map(({ name }) => name));
      for (const job of perTest ? jobs : [])
        if (!captured.has(job.name) && !present.has(job.name)) missing.set(job.name, job);
    }
    return {
      jobs: new Map(runs.flatMap(({ jobs }) => jobs.map((job) => [job.name, job]))),
      missing: [...missing.values()].sort((a, b) => compareText(a.name, b.name)),
      outcomes: new Map(runs.flatMap(({ outcomes }) => [...outcomes])),
      kernelReleases: [...new Set(runs.flatMap(({ kernelRelease }) => kernelRelease ?? []))].sort(),
    };
  }

  private runAt(directory: string) {
    if (!this.runs.has(directory)) {
      const run = isResultsDirectory(directory) ? readRecordedRun(directory, this.onWarning) : undefined;
      const names = new Map(run?.jobs.flatMap(({ name, captures }) => captures.map((capture) => [capture, name])));
      this.runs.set(directory, run && { ...run, names });
    }
    return this.runs.get(directory);
  }
}
