import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Coverage } from '@kernel-cov/capture';
import { compareText, CovError, isDirectory, listSome, plural } from '@kernel-cov/core';
import {
  BACKGROUND_DIRECTORY,
  isResultsDirectory,
  type Outcomes,
  readAbsentShards,
  readRecordedRun,
  type RecordedJob,
  type RecordedRun,
} from '@kernel-cov/runner';

/** What the runners' results directories say about the tests. */
export interface RunFacts {
  /** By test name. */
  jobs: Map<string, RecordedJob>;
  /** The tests that were to leave coverage, and left none that could be read, or only some. */
  missing: RecordedJob[];
  /** The result of every test, even where one job ran several. */
  outcomes: Outcomes;
  kernelReleases: string[];
}

interface NamedRun extends RecordedRun {
  /** By the name of a capture: that of its test. */
  names: Map<string, string>;
  jobsByName: Map<string, RecordedJob>;
  /** The directory with the captures of its empty jobs. */
  background: string | undefined;
}

interface Options {
  inputs: readonly string[];
  strict?: boolean;
  onWarning?: (message: string) => void;
}

/** Finds the results directory that each input sits in, if any, to give its tests their real names. */
export class RunFinder {
  private readonly runs = new Map<string, NamedRun | undefined>();

  constructor(private readonly options: Options) {}

  /** Maps the name of a capture to that of its test, as `core_auth_basic_auth` to `igt@core_auth@basic-auth`. */
  namesFor(input: string): (capture: string) => string {
    const run = this.runOf(input);
    return (capture) => run?.names.get(capture) ?? capture;
  }

  jobOf(test: string, input: string): RecordedJob | undefined {
    return this.runOf(input)?.jobsByName.get(test);
  }

  /** The directory with the empty jobs of the input's run, unless the input is itself one of them. */
  backgroundOf(input: string): string | undefined {
    const directory = this.runOf(input)?.background;
    return directory === dirname(resolve(input)) ? undefined : directory;
  }

  /** Also warns of the coverage that is missing. `unreadable` has the test names of the inputs that were skipped. */
  facts(coverage: Coverage, unreadable: Set<string>): RunFacts {
    const absentShards = this.findAbsentShards();
    const runs = [...this.runs.values()].filter((run) => run !== undefined);
    const captured = new Set(coverage.tests.map(({ name }) => name));
    const missing = new Map<string, RecordedJob>();
    for (const job of [...runs.flatMap((run) => missingOf(run, captured, unreadable)), ...absentShards])
      missing.set(job.name, job);
    const names = [...missing.keys()].sort(compareText);
    this.reportMissing(names, runs, unreadable);
    return {
      jobs: new Map([...missing, ...runs.flatMap(({ jobs }) => jobs.map((job) => [job.name, job] as const))]),
      missing: names.map((name) => missing.get(name)!),
      outcomes: new Map(runs.flatMap(({ outcomes }) => [...outcomes])),
      kernelReleases: [...new Set(runs.flatMap(({ kernelRelease }) => kernelRelease ?? []))].sort(),
    };
  }

  private reportMissing(names: string[], runs: NamedRun[], unreadable: Set<string>): void {
    // A capture that cannot be read has had a warning of its own.
    const warned = new Set(runs.flatMap((run) => [...unreadable].map((capture) => run.names.get(capture))));
    const others = names.filter((name) => !warned.has(name));
    if (others.length === 0) return;
    const message = `the coverage of ${plural(others.length, 'test')} is missing: ${listSome(others)}`;
    // A test's own missing capture is one row of the report. In a capture of a whole run, the gap shows nowhere.
    if (runs.some(({ perTest, jobs }) => !perTest && jobs.some((job) => job.lacksCoverage)))
      this.refuseIfStrict(message);
    this.options.onWarning?.(message);
  }

  /** The jobs of shards that left no results directory. A shard that died early may have one, and no capture in it. */
  private findAbsentShards(): RecordedJob[] {
    const parents = this.options.inputs.filter((input) => isDirectory(input) && !isResultsDirectory(input));
    const shards = parents.flatMap((parent) => readdirSync(parent).map((name) => resolve(parent, name)));
    const hasParent = shards.filter((shard) => this.runAt(shard)).length > 0;
    const directories = [...this.runs.keys()].filter((directory) => this.runs.get(directory));
    const absent = readAbsentShards(directories);
    if (absent.length === 0) return [];
    const message = `${plural(absent.length, 'shard')} of the run left no results here: ${listSome(absent.map(({ name }) => name))}`;
    // Whoever names one shard's own directory asks about that shard.
    const isAboutWholeRun = hasParent || directories.length > 1;
    if (isAboutWholeRun) this.refuseIfStrict(message);
    this.options.onWarning?.(message);
    return isAboutWholeRun ? absent.flatMap(({ jobs }) => jobs) : [];
  }

  private refuseIfStrict(message: string): void {
    if (this.options.strict) throw new CovError(message, 'Run those tests again, or leave out --strict.');
  }

  private runOf(input: string): NamedRun | undefined {
    const parent = dirname(resolve(input));
    return input === '-' ? undefined : (this.runAt(parent) ?? this.runAt(dirname(parent)));
  }

  private runAt(directory: string): NamedRun | undefined {
    if (!this.runs.has(directory)) {
      const run = isResultsDirectory(directory) ? readRecordedRun(directory, this.options.onWarning) : undefined;
      const names = new Map(run?.jobs.flatMap(({ name, captures }) => captures.map((capture) => [capture, name])));
      const jobsByName = new Map(run?.jobs.map((job) => [job.name, job]));
      const background = [join(directory, BACKGROUND_DIRECTORY)].find(isDirectory);
      this.runs.set(directory, run && { ...run, names, jobsByName, background });
    }
    return this.runs.get(directory);
  }
}

function missingOf({ jobs, perTest, stored }: NamedRun, captured: Set<string>, unreadable: Set<string>): RecordedJob[] {
  // A capture that is on disk is not missing, even if the user did not name it as an input.
  const isStored = (job: RecordedJob): boolean =>
    job.captures.some((name) => stored.has(name) && !unreadable.has(name));
  const present = new Set(jobs.filter(isStored).map(({ name }) => name));
  return jobs.flatMap((job) => {
    if (job.lacksCoverage && isStored(job)) return { ...job, name: `${job.name} (in part)`, captures: [] };
    const hasCapture = captured.has(job.name) || present.has(job.name);
    return (perTest || job.lacksCoverage) && !hasCapture ? job : [];
  });
}
