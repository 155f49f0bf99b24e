import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Coverage, StoredInput } from '@kernel-cov/capture';
import { compareText, CovError, isDirectory, listSome, plural } from '@kernel-cov/core';
import {
  BACKGROUND_DIRECTORY,
  isResultsDirectory,
  readAbsentShards,
  readRecordedRun,
  type RecordedJob,
  type RecordedRun,
  secondsOfJob,
} from '@kernel-cov/runner';
import type { AbsentShard, CaptureFacts, Job, RunFacts, StoredRuns } from './run-facts.js';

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

  private readonly stored: StoredRuns[] = [];
  /** By the name that its input has in the coverage. */
  private readonly storedCaptures = new Map<string, CaptureFacts>();

  constructor(private readonly options: Options) {}

  /** A database stands for the runs that it was made from, wherever it lies. */
  addDatabase({ catalog, inputs }: StoredInput, runs: StoredRuns): void {
    this.stored.push(runs);
    for (const [index, { result, seconds }] of catalog.captures.entries()) {
      this.storedCaptures.set(inputs[index], { result, seconds });
    }
  }

  captureOf(test: string, input: string): CaptureFacts {
    const stored = this.storedCaptures.get(input);
    if (stored) return stored;
    const job = this.jobOf(test, input);
    return { result: job?.result, seconds: job && secondsOfJob(job) };
  }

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

  /**
   * Also warns of the coverage that is missing, of the tests that `isChosen` takes. `unreadable` has the test names of the
   * inputs that were skipped.
   */
  facts(coverage: Coverage, unreadable: Set<string>, isChosen: (job: Job) => boolean): RunFacts {
    const { absentShards, isAboutWholeRun } = this.findAbsentShards();
    const runs = [...this.runs.values()].filter((run) => run !== undefined);
    const captured = new Set(coverage.tests.map(({ name }) => name));
    const candidates = [
      ...runs.flatMap((run) => missingOf(run, captured, unreadable)),
      ...this.stored.flatMap((each) => ofPresentShards(each.missing, each)).filter(({ name }) => !captured.has(name)),
      ...(isAboutWholeRun ? absentShards.flatMap(({ jobs }) => jobs) : []),
    ];
    const missing = new Map(candidates.filter(isChosen).map((job) => [job.name, job]));
    const names = [...missing.keys()].sort(compareText);
    this.reportMissing(names, runs, unreadable);
    const all = [...this.stored, ...runs];
    // A test that was tried several times is shown with a result for which it was chosen.
    const chosenLast = all.flatMap(({ jobs }) => jobs).sort((a, b) => Number(isChosen(a)) - Number(isChosen(b)));
    const releases = [
      ...this.stored.flatMap((each) => each.kernelReleases),
      ...runs.flatMap((run) => run.kernelRelease ?? []),
    ];
    return {
      jobs: new Map([...missing, ...chosenLast.map((job) => [job.name, job] as const)]),
      missing: names.map((name) => missing.get(name)!),
      outcomes: new Map(all.flatMap(({ outcomes }) => [...outcomes])),
      kernelReleases: [...new Set(releases)].sort(),
      absentShards,
      isAboutWholeRun,
      hasHiddenGap: this.hasHiddenGap,
      captureOf: (test, input) => this.captureOf(test, input),
    };
  }

  private reportMissing(names: string[], runs: NamedRun[], unreadable: Set<string>): void {
    // A capture that cannot be read has had a warning of its own.
    const warned = new Set(runs.flatMap((run) => [...unreadable].map((capture) => run.names.get(capture))));
    const others = names.filter((name) => !warned.has(name));
    if (others.length === 0) return;
    const message = `the coverage of ${plural(others.length, 'test')} is missing: ${listSome(others)}`;
    // A test's own missing capture is one row of the report. In a capture of a whole run, the gap shows nowhere.
    if (this.hasHiddenGap) this.refuseIfStrict(message);
    this.options.onWarning?.(message);
  }

  private get hasHiddenGap(): boolean {
    const isInRun = [...this.runs.values()].some(
      (run) => run && !run.perTest && run.jobs.some((job) => job.lacksCoverage),
    );
    return isInRun || this.stored.some(({ hasHiddenGap }) => hasHiddenGap);
  }

  /** The shards that left no results directory. A shard that died early may have one, and no capture in it. */
  private findAbsentShards(): { absentShards: AbsentShard[]; isAboutWholeRun: boolean } {
    const parents = this.options.inputs.filter((input) => isDirectory(input) && !isResultsDirectory(input));
    const shards = parents.flatMap((parent) => readdirSync(parent).map((name) => resolve(parent, name)));
    const hasParent = shards.filter((shard) => this.runAt(shard)).length > 0;
    const directories = [...this.runs.keys()].filter((directory) => this.runs.get(directory));
    const absentShards = this.stillAbsent([
      ...readAbsentShards(directories),
      ...this.stored.flatMap((each) => each.absentShards),
    ]);
    // Whoever names one shard's own directory, or a database of just that, asks about that shard.
    const isAboutWholeRun =
      hasParent || directories.length + this.stored.length > 1 || this.stored.some((each) => each.isAboutWholeRun);
    if (absentShards.length === 0) return { absentShards, isAboutWholeRun };
    const names = listSome(absentShards.map(({ name }) => name));
    const message = `${plural(absentShards.length, 'shard')} of the run left no results here: ${names}`;
    if (isAboutWholeRun) this.refuseIfStrict(message);
    this.options.onWarning?.(message);
    return { absentShards, isAboutWholeRun };
  }

  /** A shard that one input lacks may be another input. */
  private stillAbsent(shards: AbsentShard[]): AbsentShard[] {
    if (this.stored.length === 0) return shards;
    const ownJobs = this.stored.flatMap((each) => ofPresentShards([...each.jobs, ...each.missing], each));
    const present = new Set(
      [...ownJobs, ...[...this.runs.values()].flatMap((run) => run?.jobs ?? [])].map(({ name }) => name),
    );
    const absent = shards.filter(({ jobs }) => !jobs.some(({ name }) => present.has(name)));
    return [...new Map(absent.map((shard) => [JSON.stringify([shard.name, shard.jobs[0]?.name]), shard])).values()];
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

function ofPresentShards(jobs: Job[], { absentShards }: StoredRuns): Job[] {
  const absent = new Set(absentShards.flatMap((shard) => shard.jobs.map(({ name }) => name)));
  return jobs.filter(({ name }) => !absent.has(name));
}
