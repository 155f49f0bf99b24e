import { appendFileSync } from 'node:fs';
import { constants } from 'node:os';
import { basename, join } from 'node:path';
import { CovError, makeDirectories, readTextIfPresent, splitLines } from '@kernel-cov/core';
import { firstFreeName, gatherCounters, resetCounters } from '@kernel-cov/gather';
import { syncPath } from '../results/job-files.js';
import { captureNameOf, CAPTURES_FILE, describeJob, type Job } from '../results/jobs.js';
import type { RunContext } from './execution.js';
import { runWithOurOutput } from './relay.js';
import type { RunState } from './run-state.js';

/** Leaves room in a file name for a number and a suffix. */
const LONGEST_NAME = 200;
export const WHOLE_RUN = 'run';

/** Resets and collects the counters for an owner: a job's index, or `WHOLE_RUN`. Counters that are owed are never reset. */
export class Collector {
  private readonly taken: Set<string>;
  private readonly reserved: Set<string>;

  constructor(
    private readonly results: string,
    private readonly jobs: readonly Job[],
    private readonly state: RunState,
    private readonly context: Pick<RunContext, 'settings' | 'environment' | 'log'> & {
      onWarning?: (message: string) => void;
    },
  ) {
    const list = join(results, CAPTURES_FILE);
    this.taken = new Set(splitLines(readTextIfPresent(list)).map((line) => line.split(' ')[1]));
    this.reserved = new Set(jobs.map((job) => captureNameOf(describeJob(job))));
  }

  async begin(owner: string): Promise<void> {
    if (this.state.counters === owner) return;
    await this.collect();
    resetCounters({ gcov: this.context.settings.gcov_directory || undefined });
    this.state.update({ counters: owner });
  }

  /** Stores what is owed, if anything is: also what a runner that was killed in this boot had earned. */
  async collect(): Promise<void> {
    const owner = this.state.counters;
    if (owner === undefined) return;
    const { settings, log, onWarning } = this.context;
    const name = this.nameFor(owner);
    const output = join(this.results, 'code_cov', name);
    makeDirectories(join(this.results, 'code_cov'));
    log('Storing code coverage results...');
    if (settings.code_coverage_script) await this.runScript(settings.code_coverage_script, output);
    else await gatherCounters({ gcov: settings.gcov_directory || undefined, output, onWarning });
    this.taken.add(name);
    appendFileSync(join(this.results, CAPTURES_FILE), `${owner} ${name}\n`);
    if (settings.sync) for (const path of [CAPTURES_FILE, 'code_cov', '.']) syncPath(join(this.results, path));
    this.state.update({ counters: undefined });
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

  private async runScript(script: string, output: string): Promise<void> {
    const { exitCode, signal } = await runWithOurOutput(script, [output], this.context.environment);
    if (exitCode === 0) return;
    const how = signal
      ? `received signal ${constants.signals[signal]} while running`
      : exitCode === undefined
        ? 'could not be run'
        : `returned error ${exitCode}`;
    throw new CovError(`${script} ${how}`, 'Mend it, and go on with cov-run --resume.');
  }
}
