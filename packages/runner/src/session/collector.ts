import { appendFileSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isDirectory, isFile, listSome, makeDirectories, plural } from '@kernel-cov/core';
import { firstFreeName, type GcovEntry, packCounters, testNameOfFile } from '@kernel-cov/gather';
import {
  CAPTURES_FILE,
  jobsInCounters,
  LOST_FILE,
  readCaptureList,
  recordLostJobs,
  WHOLE_RUN,
} from '../results/coverage-log.js';
import { syncPath } from '../results/job-files.js';
import { captureNameOf, describeJob, type Job } from '../results/jobs.js';
import type { Launch } from '../suites/suite.js';
import { runProgram } from '../targets/run-program.js';
import type { TargetCounters } from '../targets/target.js';
import { runCollectScript } from './collect-script.js';
import type { RunContext } from './context.js';

/** Leaves room in a file name for a number and a suffix. */
const LONGEST_NAME = 200;

/**
 * Resets and stores the kernel's counters for an owner: a job's index, or `WHOLE_RUN`. Counters that have an owner
 * are never reset before they are stored.
 */
export class Collector {
  private readonly counters: TargetCounters;
  private readonly storage: string;
  private readonly listed: Set<string>;
  /** Also the names of captures that igt_runner left, which lists none. */
  private readonly taken: Set<string>;
  private readonly reserved: Set<string>;
  private markedBootId: string | undefined;

  constructor(
    private readonly jobs: readonly Job[],
    private readonly context: RunContext,
  ) {
    this.counters = context.target.counters(context.settings.gcov_directory);
    this.storage = join(context.results, 'code_cov');
    this.listed = new Set(readCaptureList(context.results).map(({ name }) => name));
    const stored = isDirectory(this.storage) ? readdirSync(this.storage).map(testNameOfFile) : [];
    this.taken = new Set([...this.listed, ...stored]);
    this.reserved = new Set(jobs.map((job) => captureNameOf(describeJob(job))));
  }

  /** Whether the kernel holds counters that have not been stored. */
  get isPending(): boolean {
    return this.context.state.current.counters !== undefined;
  }

  /** Stores the pending counters, unless the job is to add to them. */
  async makeRoomFor(job: number): Promise<void> {
    if (this.context.state.current.counters !== this.ownerOf(job)) await this.collect();
  }

  /** Resets the counters for a job, unless it is to add to those that are pending, or its tests have already run. */
  async begin(job: number, earlierCounters?: Launch['earlierCounters']): Promise<void> {
    const { state, target, settings } = this.context;
    if (earlierCounters === 'lost') return recordLostJobs(this.context.results, [job]);
    if (this.isPending) return;
    if (earlierCounters !== 'kept') await this.reset();
    const countersBootId = target.isLocal ? undefined : target.facts.bootId;
    state.update({ counters: this.ownerOf(job), firstJob: job, countersBootId });
    // Only this tells a resume after a crash whose coverage is gone.
    if (!settings.cov_results_per_test) state.flush();
  }

  /** Saves the counters of the last jobs if they are still in the kernel, as they also are after the runner was killed. */
  async collect(): Promise<void> {
    const { settings, state, log, results } = this.context;
    const owner = state.current.counters;
    if (owner === undefined) return;
    const name = state.current.storing ?? this.nameFor(owner);
    if (!this.listed.has(name)) {
      // The counters are read first, so that our own work does not count.
      const entries = await this.read();
      log('Storing code coverage results...');
      state.update({ storing: name });
      makeDirectories(this.storage);
      await this.store(entries, join(this.storage, name));
      this.list(owner, name);
      if (settings.sync) for (const path of [CAPTURES_FILE, 'code_cov', '.']) syncPath(join(results, path));
    }
    this.clear();
  }

  /** For an empty job. Its counters have no owner, so a resume runs it again instead of storing them. */
  resetWithoutOwner(): Promise<void> {
    return this.reset();
  }

  async storeWithoutOwner(output: string): Promise<void> {
    await this.store(await this.read(), output);
  }

  /** Records the loss of pending counters that belong to an earlier boot of the target. */
  noticeReboot(): void {
    const { state, target } = this.context;
    const { countersBootId } = state.current;
    if (countersBootId !== undefined && countersBootId !== target.facts.bootId) this.giveUp();
  }

  /** Records that the pending counters will never be read. */
  giveUp(): void {
    const { state, results, settings, onWarning } = this.context;
    const { counters: owner, storing } = state.current;
    if (owner === undefined) return;
    // Our own archives appear whole or not at all.
    const isWritten = storing && !settings.code_coverage_script && isFile(join(this.storage, `${storing}.tar.gz`));
    if (isWritten && !this.listed.has(storing)) this.list(owner, storing);
    const lost = storing && this.listed.has(storing) ? [] : jobsInCounters(results, this.jobs.length, state.current);
    if (lost.length > 0) {
      recordLostJobs(results, lost);
      syncPath(join(results, LOST_FILE));
      const names = listSome(lost.map((index) => describeJob(this.jobs[index])));
      onWarning?.(`the coverage of ${plural(lost.length, 'job')} was lost with the machine: ${names}`);
    }
    this.clear();
  }

  /** The first reset of a boot gives the reset file a new time, which tells later runs that the boot's coverage is gone. */
  private async reset(): Promise<void> {
    const { target } = this.context;
    if (this.markedBootId !== target.facts.bootId) {
      await runProgram(target, { path: 'touch', args: ['-c', `${this.counters.directory}/reset`], environment: {} });
      this.markedBootId = target.facts.bootId;
    }
    await this.counters.reset();
  }

  /** Undefined if a collect script reads them itself. */
  private async read(): Promise<GcovEntry[] | undefined> {
    const { settings, target, onWarning } = this.context;
    return settings.code_coverage_script && target.isLocal ? undefined : this.counters.read(onWarning);
  }

  private async store(entries: GcovEntry[] | undefined, output: string): Promise<void> {
    const { settings, onWarning } = this.context;
    if (settings.code_coverage_script) await runCollectScript(settings, output, entries);
    else await packCounters(this.counters.directory, entries!, { output, onWarning });
  }

  private ownerOf(job: number): string {
    return this.context.settings.cov_results_per_test ? String(job) : WHOLE_RUN;
  }

  private list(owner: string, name: string): void {
    appendFileSync(join(this.context.results, CAPTURES_FILE), `${owner} ${name}\n`);
    this.listed.add(name);
    this.taken.add(name);
  }

  private clear(): void {
    const { state, settings } = this.context;
    state.update({ counters: undefined, firstJob: undefined, countersBootId: undefined, storing: undefined });
    if (!settings.cov_results_per_test) state.flush();
  }

  /** IGT's name, with a number after it if an earlier capture has that. */
  private nameFor(owner: string): string {
    const { name, test_list } = this.context.settings;
    const job: Job | undefined = this.jobs[Number(owner)];
    const candidates = job ? [describeJob(job)] : [name, basename(test_list).replace(/\.[^.]*$/, '')];
    const base = [...candidates, 'code_coverage']
      .map((each) => captureNameOf(captureNameOf(each).slice(0, LONGEST_NAME)))
      .find(Boolean)!;
    return firstFreeName(base, (each) => this.taken.has(each) || (each !== base && this.reserved.has(each)));
  }
}
