import type { JobFiles } from '../results/job-files.js';
import { endingLine, NOT_RUN } from '../results/journal.js';
import { LineScanner, MARKER_STARTS, type ScannedLine } from '../results/line-scanner.js';
import { parseMarker, TEST_EXIT } from '../results/protocol.js';
import { MONITOR } from '../results/settings.js';
import type { Launch } from '../suites/suite.js';
import { isBadlyTainted } from '../targets/taints.js';
import { type RunningProgram, type Stream, TargetLostError } from '../targets/target.js';
import { Deferred } from '../targets/waiting.js';
import type { RunContext } from './context.js';
import { Guard, type KillOrder } from './guard.js';

const TICK_MS = 50;
const SECONDS_BETWEEN_TAINT_CHECKS = 0.5;
const SECONDS_AFTER_SIGKILL = 20;
/** On a tainted kernel, a process that outlives SIGKILL is stuck in it for good. */
const SECONDS_AFTER_SIGKILL_IF_TAINTED = 2;
const GRACE_WHEN_STOPPING = 5;
/** What a test may still write once it is past the disk limit. */
const BYTES_AFTER_LIMIT = 256 * 1024;

export interface Outcome {
  seconds: number;
  /** Its process did not end when asked to, and was sent SIGKILL. */
  wasForced: boolean;
  /** Why the whole run must stop, if it must. */
  abort?: string;
  /** Why the target was lost during the job, if it was. */
  loss?: string;
}

/** A test that has been told to die. Without an order, that is because the run is being stopped. */
interface Killing {
  order: KillOrder | undefined;
  askedAt: number;
  forcedAt?: number;
  bytesLeft: number;
}

type Ending = { code: number } | { loss: string } | { refusesToDie: true };

const now = (): number => performance.now() / 1000;

/** One process of a job, from its start to the last line of its journal. */
export class Execution {
  private readonly start = now();
  private readonly guard: Guard;
  private readonly stopSignal: 'SIGQUIT' | 'SIGTERM';
  private readonly scanner = new LineScanner(MARKER_STARTS);
  private readonly journaled = new Set<string>();
  private readonly gaveUp = new Deferred<Ending>();
  private stdoutBytes = 0;
  private running: RunningProgram | undefined;
  private hasExited = false;
  private killing: Killing | undefined;
  private taints = 0;
  private nextTaintCheck = this.start;
  private failure: unknown;

  constructor(
    private readonly context: RunContext,
    private readonly files: JobFiles,
    private readonly launch: Launch,
  ) {
    const { settings } = context;
    const per_test_timeout = settings.per_test_timeout || (launch.timeoutSeconds ?? 0);
    this.stopSignal = context.suite.stopping?.signal ?? 'SIGQUIT';
    this.guard = new Guard({ ...settings, per_test_timeout }, this.start, this.stopSignal);
  }

  async run(): Promise<Outcome> {
    const { target, state } = this.context;
    const running = target.start(this.launch.program, {
      followsKernelLog: true,
      onOutput: (stream, chunk) => this.record(stream, chunk),
    });
    this.running = running;
    this.attempt(() => state.update({ test: running.identity }));
    const ticker = setInterval(() => this.tick(), TICK_MS);
    let ending = await Promise.race([this.endingOf(running), this.gaveUp.promise]);
    const seconds = now() - this.start;
    this.hasExited = true;
    clearInterval(ticker);

    // A target that dies before the test's logs are whole may have been brought down by it.
    if ('code' in ending) ending = await running.finish().then(() => ending, asLoss);
    if ('code' in ending) this.attempt(() => state.update({ test: undefined }));
    else running.abandon();
    if ('refusesToDie' in ending && target.canRestart) ending = { loss: 'a test refuses to die' };
    this.noteMarkers(this.scanner.end());
    if (this.failure) throw this.failure;
    return { seconds, wasForced: this.killing?.forcedAt !== undefined, ...this.conclude(ending, seconds) };
  }

  private async endingOf(running: RunningProgram): Promise<Ending> {
    try {
      const code = await running.exited;
      if (code !== undefined) return { code };
      this.record('err', Buffer.from(`Cannot execute ${this.launch.program.path}\n`));
      return { code: TEST_EXIT.invalid };
    } catch (error) {
      return asLoss(error);
    }
  }

  /** Writes how the process ended. One that has no ending in the journal is incomplete. */
  private conclude(ending: Ending, seconds: number): Pick<Outcome, 'abort' | 'loss'> {
    const { files, killing, context } = this;
    const order = killing?.order;
    if (order?.note) files.write('out', `\n${order.note}\n`);
    if ('loss' in ending) {
      files.endLine('out');
      files.write('out', `runner: The target was lost during this test: ${ending.loss}.\n`);
      return ending;
    }
    const isStopped = killing !== undefined && !order;
    if (isStopped && context.signal?.reason === 'SIGHUP') files.write('journal', endingLine('exit', NOT_RUN, 0));
    else if ('code' in ending && !isStopped)
      files.write('journal', endingLine(order?.kind === 'timeout' ? 'timeout' : 'exit', ending.code, seconds));
    if ('refusesToDie' in ending) return { abort: `Child refuses to die, tainted 0x${this.taints.toString(16)}.` };
    const asksToAbort = context.suite.speaksIgtProtocol && ending.code === TEST_EXIT.abort;
    return asksToAbort ? { abort: 'Test exited with IGT_EXIT_ABORT, aborting.' } : {};
  }

  /** A log that cannot be written ends the test, and then the run. */
  private attempt(work: () => void): void {
    try {
      if (!this.failure) work();
    } catch (error) {
      this.failure = error;
      this.running?.kill('SIGKILL');
    }
  }

  private record(stream: Stream, chunk: Buffer): void {
    if (this.killing) {
      this.killing.bytesLeft -= chunk.length;
      if (this.killing.bytesLeft < 0) return;
    }
    this.attempt(() => this.files.write(stream, chunk));
    this.guard.sawOutput(chunk.length, now());
    if (stream === 'out' && this.context.suite.speaksIgtProtocol) {
      this.stdoutBytes += chunk.length;
      this.noteMarkers(this.scanner.push(chunk));
    }
    if (this.context.settings.disk_usage_limit > 0) this.enforceLimits();
  }

  private noteMarkers(lines: ScannedLine[]): void {
    for (const { text, end } of lines) {
      const marker = parseMarker(text);
      if (!marker?.name) continue;
      this.context.log(text, 'verbose');
      if (marker.kind === 'start') this.guard.sawSubtestStart(this.stdoutBytes - end, now());
      if (marker.isDynamic || this.journaled.has(marker.name)) continue;
      this.journaled.add(marker.name);
      this.attempt(() => this.files.write('journal', Buffer.from(`${marker.name}\n`, 'latin1')));
    }
  }

  private tick(): void {
    const { settings, signal } = this.context;
    const { killing } = this;
    if (killing || settings.abort_mask & MONITOR.taint) void this.checkTaints();
    if (!killing) return this.enforceLimits();
    if (killing.forcedAt !== undefined) {
      const patience = isBadlyTainted(this.taints) ? SECONDS_AFTER_SIGKILL_IF_TAINTED : SECONDS_AFTER_SIGKILL;
      if (now() - killing.forcedAt > patience) this.gaveUp.resolve({ refusesToDie: true });
      return;
    }
    const grace = signal?.aborted ? Math.min(settings.kill_grace, GRACE_WHEN_STOPPING) : settings.kill_grace;
    if (now() - killing.askedAt <= grace) return;
    this.context.log('Timeout. Killing the current test with SIGKILL.');
    killing.forcedAt = now();
    this.running?.kill('SIGKILL');
  }

  private async checkTaints(): Promise<void> {
    if (now() < this.nextTaintCheck) return;
    this.nextTaintCheck = Infinity;
    // A lost target is noticed where the test's exit is awaited.
    this.taints = await this.context.target.readTaints().catch(() => this.taints);
    this.nextTaintCheck = now() + SECONDS_BETWEEN_TAINT_CHECKS;
  }

  private enforceLimits(): void {
    const { settings, signal, target } = this.context;
    if (this.killing || this.hasExited) return;
    const order = this.guard.check(now(), this.taints);
    if (!order && !signal?.aborted) return;
    if (order) this.context.log(order.message);
    // The dumps flood the log of the whole machine, so they are only for one that is given over to testing.
    if (order?.kind === 'timeout' && settings.use_watchdog) target.dumpKernelState(order.message);
    const limitsOutput = settings.disk_usage_limit > 0 && order?.kind === 'limit';
    this.killing = { order, askedAt: now(), bytesLeft: limitsOutput ? BYTES_AFTER_LIMIT : Infinity };
    this.running?.kill(this.stopSignal);
  }
}

function asLoss(error: unknown): Ending {
  if (error instanceof TargetLostError) return { loss: error.reason };
  throw error;
}
