import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { JobFiles } from '../results/job-files.js';
import { describeJob, hasStarted, type Job } from '../results/jobs.js';
import { endingLine, NOT_RUN } from '../results/journal.js';
import { boundedText, scanLog } from '../results/log.js';
import type { Launch, TestRoot } from '../suites/suite.js';
import { lineBufferingOf } from '../targets/line-buffering.js';
import { findAbortReason } from '../targets/taints.js';
import { TargetLostError } from '../targets/target.js';
import { Background } from './background.js';
import { Collector } from './collector.js';
import type { RunContext } from './context.js';
import { Execution, type Outcome } from './execution.js';
import { Recovery, StoppedWhileAway } from './recovery.js';

export type RunStatus = 'done' | 'aborted' | 'stopped' | 'out of time';

const timestamp = (): string => `${(Date.now() / 1000).toFixed(6)}\n`;

/** The work of one runner process: from the start of a run or a resume, to its end or to the runner's. */
export class Session {
  private readonly root: TestRoot;
  private readonly collector: Collector | undefined;
  private readonly recovery: Recovery;
  private readonly background: Background | undefined;
  private lineBuffering: Record<string, string> | undefined;
  private secondsUsed = 0;

  constructor(
    private readonly jobs: readonly Job[],
    private readonly context: RunContext,
  ) {
    this.root = context.suite.open(context);
    this.collector = context.settings.enable_code_coverage ? new Collector(jobs, context) : undefined;
    this.recovery = new Recovery(context, this.collector);
    if (this.collector && context.settings.background)
      this.background = new Background(context, this.collector, this.recovery);
  }

  async run(): Promise<RunStatus> {
    const { collector, recovery, context } = this;
    writeFileSync(join(context.results, 'uname.txt'), `${context.target.facts.uname}\n`);
    this.writeOnce('starttime.txt', timestamp());
    collector?.noticeReboot();
    try {
      await recovery.withTarget(() => this.prepareTarget());
      const status = await this.runJobs();
      if (collector?.isPending) await recovery.withTarget(() => collector.collect());
      if (status === 'done' || status === 'aborted') this.writeOnce('endtime.txt', timestamp());
      // The next run, such as another shard, should find the machine alive.
      if (context.settings.reboot_command) await recovery.bringBack();
      return status;
    } catch (error) {
      if (error instanceof StoppedWhileAway) return 'stopped';
      throw error;
    }
  }

  private async prepareTarget(): Promise<void> {
    const { target, settings, suite, onWarning } = this.context;
    await target.beginTesting({ useWatchdog: Boolean(settings.use_watchdog) });
    if (!suite.wantsLineBuffering) return;
    this.lineBuffering = await lineBufferingOf(target, settings.environment);
    if (this.lineBuffering) return;
    onWarning?.(
      `${target.isLocal ? 'this machine' : 'the target'} has no stdbuf, so the output of C programs is buffered: ` +
        'they can look silent, and lose their last words. Install GNU coreutils there.',
    );
  }

  private async runJobs(): Promise<RunStatus> {
    const { jobs, context } = this;
    const { settings, signal } = context;
    const lastStarted = jobs.findLastIndex((_, index) => hasStarted(this.directoryOf(index)));
    const unfinished = lastStarted >= 0 ? this.restOf(lastStarted) : undefined;
    const first = unfinished ? lastStarted : lastStarted + 1;
    const reason = first < jobs.length ? await this.abortReason() : undefined;
    if (reason) return this.abortAtStart(lastStarted + 1, reason);

    for (let index = first; index < jobs.length; index++) {
      let job = index === lastStarted ? unfinished : jobs[index];
      while (job) {
        if (signal?.aborted) return 'stopped';
        if (settings.overall_timeout > 0 && this.secondsUsed >= settings.overall_timeout) {
          context.log('Overall timeout time exceeded, stopping.');
          return 'out of time';
        }
        const abort = await this.runJob(index, job);
        if (abort) return this.abort(jobs[index], jobs[index + 1], abort);
        const rest = this.restOf(index);
        // Each rest names the subtests that have started, so one that has not grown would go round for ever.
        job = rest && rest.subtests.length > job.subtests.length ? rest : undefined;
      }
      // Not before the first job, which may want the counters as the boot left them.
      await this.background?.complete(this.lineBuffering);
    }
    // A run may have been cut short between its only job and the empty ones.
    await this.background?.complete(this.lineBuffering);
    return signal?.aborted ? 'stopped' : 'done';
  }

  /** Returns why the whole run must stop, if it must. */
  private async runJob(index: number, job: Job): Promise<string | undefined> {
    const { collector, recovery, context } = this;
    const isPerTest = Boolean(context.settings.cov_results_per_test);
    const { launch, outcome } = await recovery.withTarget(() => this.execute(index, job));
    this.secondsUsed += outcome.seconds;
    if (outcome.loss) {
      recovery.noteLoss(outcome.loss);
      // Even if only the connection broke, the counters now also hold all that happened since.
      if (isPerTest) collector?.giveUp();
      return undefined;
    }
    if (outcome.abort) return outcome.abort;
    try {
      if (isPerTest) await collector?.collect();
      await this.keepLogs(index, launch);
      await launch.cleanUp?.();
      const abort = await findAbortReason(context.target, context.settings.abort_mask);
      if (!abort && outcome.wasForced && context.suite.runsInKernel) await this.leaveStuckKernel();
      return abort;
    } catch (error) {
      if (!(error instanceof TargetLostError)) throw error;
      recovery.noteLoss(error.reason);
      return undefined;
    }
  }

  /** A test that goes on in the kernel would add to later tests' coverage, and KUnit starts no suite until it has ended. */
  private async leaveStuckKernel(): Promise<void> {
    const { target, onWarning } = this.context;
    const trouble = 'a killed test goes on in the kernel';
    if (!target.canRestart) return onWarning?.(`${trouble}, so later tests may time out until a reboot`);
    await this.collector?.collect();
    this.recovery.noteLoss(trouble);
  }

  private async execute(index: number, job: Job): Promise<{ launch: Launch; outcome: Outcome }> {
    const { jobs, collector, context } = this;
    const { settings } = context;
    await collector?.makeRoomFor(index);
    const launch = await this.root.launchOf(job);
    // A test may call cov-gather or cov-capture itself.
    const gcov = settings.gcov_directory ? { COV_GCOV_DIR: settings.gcov_directory } : {};
    const environment = { ...launch.program.environment, ...gcov, ...this.lineBuffering };
    const program = { ...launch.program, environment };
    const timeLeft =
      settings.overall_timeout > 0 ? ` (${Math.round(settings.overall_timeout - this.secondsUsed)}s left)` : '';
    const number = String(index + 1).padStart(String(jobs.length).length, '0');
    context.log(`[${number}/${jobs.length}]${timeLeft} ${describeJob(job)}`);
    // The logs are made before the reset, so that making them is not in a local test's coverage.
    const files = new JobFiles(this.directoryOf(index), Boolean(settings.sync));
    try {
      await collector?.begin(index, launch.earlierCounters).catch((error) => {
        files.removeIfUnused();
        throw error;
      });
      return { launch, outcome: await new Execution(context, files, { ...launch, program }).run() };
    } finally {
      files.close();
    }
  }

  private async keepLogs(index: number, launch: Launch): Promise<void> {
    if (!launch.readLogs) return;
    const directory = this.directoryOf(index);
    const out = scanLog(join(directory, 'out.txt'));
    const output = Buffer.from(boundedText(out.read, 0, out.size), 'latin1').toString();
    appendFileSync(join(directory, 'err.txt'), await launch.readLogs(output));
  }

  private restOf(index: number): Job | undefined {
    return this.context.suite.restOf?.(this.jobs[index], this.directoryOf(index));
  }

  private abortReason(): Promise<string | undefined> {
    return this.recovery.withTarget(() => findAbortReason(this.context.target, this.context.settings.abort_mask));
  }

  /** Marks the rest as not run, or a machine that boots into a resume would go round for ever. */
  private abortAtStart(next: number, reason: string): RunStatus {
    for (let index = next; index < this.jobs.length; index++) {
      const files = new JobFiles(this.directoryOf(index), Boolean(this.context.settings.sync));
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
    this.context.onWarning?.(`the run is aborted: ${reason.split('\n')[0]}`);
    return 'aborted';
  }

  private writeOnce(name: string, text: string): void {
    const file = join(this.context.results, name);
    if (!existsSync(file)) writeFileSync(file, text);
  }

  private directoryOf(index: number): string {
    return join(this.context.results, String(index));
  }
}
