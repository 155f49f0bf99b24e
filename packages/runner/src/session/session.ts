import { existsSync, writeFileSync } from 'node:fs';
import * as os from 'node:os';
import { join } from 'node:path';
import { identify } from '@kernel-cov/core';
import { readComms } from '../results/comms.js';
import { JobFiles } from '../results/job-files.js';
import { describeJob, hasStarted, type Job } from '../results/jobs.js';
import { endingLine, NOT_RUN, readJournal, subtestsOf } from '../results/journal.js';
import type { Settings } from '../results/settings.js';
import { abortReason, armWatchdogs, KernelLog } from '../targets/machine.js';
import { Collector, WHOLE_RUN } from './collector.js';
import { Execution, type RunContext } from './execution.js';
import { Pipes } from './pipes.js';
import type { RunControl } from './prepare.js';
import type { RunState } from './run-state.js';

export type RunStatus = 'done' | 'aborted' | 'stopped' | 'out of time';

export function testEnvironment(extra: Record<string, string>): NodeJS.ProcessEnv {
  // Without that socket, IGT's tests speak on stdout.
  return { ...process.env, ...extra, IGT_SENTINEL_ON_STDERR: '1', IGT_RUNNER_SOCKET_FD: undefined };
}

/** One stretch of a run: from its start or a resume, to its end or the next crash. */
export class Session {
  private readonly context: RunContext;
  private readonly collector: Collector | undefined;
  private secondsUsed = 0;

  constructor(
    private readonly results: string,
    private readonly settings: Settings,
    private readonly jobs: readonly Job[],
    state: RunState,
    private readonly control: RunControl,
  ) {
    const log = (line: string, level?: 'verbose'): void => {
      if (settings.log_level >= (level ? 1 : 0)) control.onLog?.(`[${os.uptime().toFixed(6)}] ${line}`);
    };
    const environment = {
      ...testEnvironment(settings.environment),
      ...(settings.gcov_directory && { COV_GCOV_DIR: settings.gcov_directory }),
    };
    const onSpawn = (pid: number): void => state.update({ test: identify(pid) });
    this.context = {
      settings,
      environment,
      pipes: new Pipes(),
      kernelLog: undefined,
      signal: control.signal,
      log,
      onSpawn,
    };
    if (settings.enable_code_coverage)
      this.collector = new Collector(results, jobs, state, { ...this.context, onWarning: control.onWarning });
  }

  async run(): Promise<RunStatus> {
    const { context, control } = this;
    writeFileSync(
      join(this.results, 'uname.txt'),
      `${[os.type(), os.hostname(), os.release(), os.version(), os.machine()].join(' ')}\n`,
    );
    this.writeOnce('starttime.txt', `${(Date.now() / 1000).toFixed(6)}\n`);
    context.kernelLog = KernelLog.open(control.onWarning);
    const disarm = this.settings.use_watchdog ? armWatchdogs(control.onWarning) : undefined;
    try {
      const status = await this.runJobs();
      await this.collector?.collect();
      if (status === 'done' || status === 'aborted')
        this.writeOnce('endtime.txt', `${(Date.now() / 1000).toFixed(6)}\n`);
      return status;
    } finally {
      disarm?.();
      context.kernelLog?.close();
      context.pipes.discard();
    }
  }

  private async runJobs(): Promise<RunStatus> {
    const { jobs, settings } = this;
    const lastStarted = jobs.findLastIndex((_, index) => hasStarted(this.directoryOf(index)));
    const unfinished = lastStarted >= 0 ? this.restOf(lastStarted) : undefined;
    const first = unfinished ? lastStarted : lastStarted + 1;
    const reason = first < jobs.length ? abortReason(settings.abort_mask) : undefined;
    if (reason) return this.abortAtStart(lastStarted + 1, reason);

    for (let index = first; index < jobs.length; index++) {
      for (let job = index === lastStarted ? unfinished : jobs[index]; job;) {
        if (this.control.signal?.aborted) return 'stopped';
        if (settings.overall_timeout > 0 && this.secondsUsed >= settings.overall_timeout) {
          this.context.log('Overall timeout time exceeded, stopping.');
          return 'out of time';
        }
        const { timedOut, abort } = await this.execute(index, job);
        const why = abort ?? abortReason(settings.abort_mask);
        if (why) return this.abort(jobs[index], jobs[index + 1], why);
        if (settings.cov_results_per_test) await this.collector?.collect();
        const rest: Job | undefined = timedOut ? this.restOf(index) : undefined;
        // A binary that hangs before its next subtest would do so for ever.
        job = rest && rest.subtests.length > job.subtests.length ? rest : undefined;
      }
    }
    return this.control.signal?.aborted ? 'stopped' : 'done';
  }

  private async execute(index: number, job: Job): ReturnType<Execution['run']> {
    const { settings, jobs } = this;
    const timeLeft =
      settings.overall_timeout > 0 ? ` (${Math.round(settings.overall_timeout - this.secondsUsed)}s left)` : '';
    await this.collector?.begin(settings.cov_results_per_test ? String(index) : WHOLE_RUN);
    this.context.log(
      `[${String(index + 1).padStart(String(jobs.length).length, '0')}/${jobs.length}]${timeLeft} ${describeJob(job)}`,
    );
    const files = new JobFiles(this.directoryOf(index), Boolean(settings.sync));
    try {
      const outcome = await new Execution(this.context, files).run(job);
      this.secondsUsed += outcome.seconds;
      return outcome;
    } finally {
      files.close();
    }
  }

  /** What is left of a job that was cut short. A subtest that started is never tried again: it may have hung the machine. */
  private restOf(index: number): Job | undefined {
    const { binary, subtests } = this.jobs[index];
    const journal = readJournal(this.directoryOf(index));
    const started = subtestsOf(journal);
    const hasEnded =
      journal.some(({ kind }) => kind === 'exit') ||
      started.length === 0 ||
      (subtests.length > 0 && started.length >= subtests.length);
    // IGT's packets would hide any text that we added.
    if (hasEnded || readComms(join(this.directoryOf(index), 'comms'))) return undefined;
    return { binary, subtests: [...(subtests.length > 0 ? subtests : ['*']), ...started.map((name) => `!${name}`)] };
  }

  /** Marks the rest as not run, or a machine that boots into a resume would go round for ever. */
  private abortAtStart(next: number, reason: string): RunStatus {
    for (let index = next; index < this.jobs.length; index++) {
      const files = new JobFiles(this.directoryOf(index), Boolean(this.settings.sync));
      files.write('out', 'Forced notrun result because of abort condition on bootup\n');
      files.write('journal', endingLine('exit', NOT_RUN, 0));
      files.close();
    }
    return this.abort(undefined, this.jobs[next], reason);
  }

  private abort(previous: Job | undefined, next: Job | undefined, reason: string): RunStatus {
    const nameOf = (job: Job | undefined): string => (job ? describeJob(job) : 'nothing');
    this.writeOnce(
      'aborted.txt',
      `Aborting.\nPrevious test: ${nameOf(previous)}\nNext test: ${nameOf(next)}\n\n${reason}`,
    );
    this.control.onWarning?.(`the run is aborted: ${reason.split('\n')[0]}`);
    return 'aborted';
  }

  private writeOnce(name: string, text: string): void {
    if (!existsSync(join(this.results, name))) writeFileSync(join(this.results, name), text);
  }

  private directoryOf(index: number): string {
    return join(this.results, String(index));
  }
}
