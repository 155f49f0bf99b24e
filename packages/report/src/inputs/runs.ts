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
  /** The result of every test, even where one job ran several. */
  outcomes: Outcomes;
  kernelReleases: string[];
}

interface NamedRun extends RecordedRun {
  /** By the name of a capture: that of its test. */
  names: Map<string, string>;
}

/** Finds the results directory that each input sits in, if any, to give its tests their real names. */
export class RunFinder {
  private readonly runs = new Map<string, NamedRun | undefined>();

  constructor(private readonly onWarning?: (message: string) => void) {}

  /** Maps the name of a capture to that of its test, as `core_auth_basic_auth` to `igt@core_auth@basic-auth`. */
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
      if (!perTest) continue;
      // A capture that is on disk is not missing, even if the user did not name it as an input.
      const isStored = (job: RecordedJob): boolean =>
        job.captures.some((name) => stored.has(name) && !unreadable.has(name));
      const present = new Set(jobs.filter(isStored).map(({ name }) => name));
      for (const job of jobs) if (!captured.has(job.name) && !present.has(job.name)) missing.set(job.name, job);
    }
    return {
      jobs: new Map(runs.flatMap(({ jobs }) => jobs.map((job) => [job.name, job]))),
      missing: [...missing.values()].sort((a, b) => compareText(a.name, b.name)),
      outcomes: new Map(runs.flatMap(({ outcomes }) => [...outcomes])),
      kernelReleases: [...new Set(runs.flatMap(({ kernelRelease }) => kernelRelease ?? []))].sort(),
    };
  }

  private runAt(directory: string): NamedRun | undefined {
    if (!this.runs.has(directory)) {
      const run = isResultsDirectory(directory) ? readRecordedRun(directory, this.onWarning) : undefined;
      const names = new Map(run?.jobs.flatMap(({ name, captures }) => captures.map((capture) => [capture, name])));
      this.runs.set(directory, run && { ...run, names });
    }
    return this.runs.get(directory);
  }
}
