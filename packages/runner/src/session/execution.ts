import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { killGroup } from '@kernel-cov/core';
import type { JobFile, JobFiles } from '../results/job-files.js';
import type { Job } from '../results/jobs.js';
import { endingLine, NOT_RUN } from '../results/journal.js';
import { LineScanner, MARKER_STARTS, type ScannedLine } from '../results/line-scanner.js';
import { parseMarker, TEST_EXIT } from '../results/protocol.js';
import { MONITOR, type Settings } from '../results/settings.js';
import { dumpKernelState, isBadlyTainted, type KernelLog, readTaints } from '../targets/machine.js';
import { Guard, type KillOrder } from './guard.js';
import type { Pipes } from './pipes.js';

const TICK_MS = 50;
/** After the test has ended, how long a process that it left behind may hold its output open. */
const LINGER_MS = 250;
const SECONDS_AFTER_SIGKILL = 20;
const GRACE_WHEN_STOPPING = 5;
/** What a test may still write once it is past the disk limit. */
const BYTES_AFTER_LIMIT = 256 * 1024;

export interface RunContext {
  settings: Settings;
  environment: NodeJS.ProcessEnv;
  pipes: Pipes;
  kernelLog: KernelLog | undefined;
  /** Its reason may be a signal's name. */
  signal: AbortSignal | undefined;
  log(line: string, level?: 'verbose'): void;
  onSpawn(pid: number): void;
}

export interface Outcome {
  seconds: number;
  timedOut: boolean;
  /** Why the whole run must stop, if it must. */
  abort: string | undefined;
}

const now = (): number => performance.now() / 1000;

function argumentsOf({ subtests }: Job, hooks: readonly string[]): string[] {
  const [subtest, dynamic] = subtests[0]?.split('@') ?? [];
  return [
    ...(subtest === undefined ? [] : ['--run-subtest', [subtest, ...subtests.slice(1)].join()]),
    ...(dynamic === undefined ? [] : ['--dynamic-subtest', dynamic]),
    ...hooks.flatMap((hook) => ['--hook', hook]),
  ];
}

/** One process of a job, from its start to the last line of its journal. */
export class Execution {
  private readonly start = now();
  private readonly guard: Guard;
  private readonly scanner = new LineScanner(MARKER_STARTS);
  private readonly journaled = new Set<string>();
  private stdoutBytes = 0;
  private child: ChildProcess | undefined;
  private kill: { order: KillOrder | undefined; at: number; forcedAt?: number; bytesLeft: number } | undefined;
  private failure: unknown;
  private giveUp = (): void => {};

  constructor(
    private readonly context: RunContext,
    private readonly files: JobFiles,
  ) {
    this.guard = new Guard(context.settings, this.start);
  }

  async run(job: Job): Promise<Outcome> {
    const { context, files } = this;
    const path = join(context.settings.test_root, job.binary);
    context.kernelLog?.skipToEnd();
    const streams = this.spawn(path, argumentsOf(job, context.settings.hooks));
    const closed = Promise.all(
      streams.map((stream) => new Promise((resolve) => stream.on('close', resolve).on('error', () => {}))),
    );
    streams[0]?.on('data', (chunk: Buffer) => this.record('out', chunk));
    streams[1]?.on('data', (chunk: Buffer) => this.record('err', chunk));
    const ticker = setInterval(() => this.tick(), TICK_MS);
    const code = await this.exitCode(path);
    const seconds = now() - this.start;
    clearInterval(ticker);

    if (!(await finishesWithin(closed, LINGER_MS))) context.pipes.discard();
    // What the test left running would count towards the next one's coverage.
    killGroup(this.child?.pid, 'SIGKILL');
    for (const stream of streams) stream.destroy();
    this.noteMarkers(this.scanner.end());
    this.readKernelLog();
    if (this.failure) throw this.failure;

    const order = this.kill?.order;
    if (order?.note) files.write('out', `\n${order.note}\n`);
    const stoppedBy = this.kill && !order ? context.signal?.reason : undefined;
    if (stoppedBy === 'SIGHUP') files.write('journal', endingLine('exit', NOT_RUN, 0));
    else if (code !== undefined && (order || !this.kill))
      files.write('journal', endingLine(order?.kind === 'timeout' ? 'timeout' : 'exit', code, seconds));
    const abort =
      code === undefined
        ? `Child refuses to die, tainted 0x${readTaints().toString(16)}.`
        : code === TEST_EXIT.abort
          ? 'Test exited with IGT_EXIT_ABORT, aborting.'
          : undefined;
    return { seconds, timedOut: order?.kind === 'timeout', abort };
  }

  /** Returns its stdout and stderr. */
  private spawn(path: string, args: string[]): Readable[] {
    const { settings, environment } = this.context;
    const pipes = this.context.pipes.open();
    try {
      // Selftests expect to start in their own directory.
      const cwd = settings.plain_root ? dirname(path) : undefined;
      this.child = spawn(path, args, {
        cwd,
        env: environment,
        detached: true,
        stdio: ['ignore', pipes?.[0].writeFd ?? 'pipe', pipes?.[1].writeFd ?? 'pipe'],
      });
    } catch {
      // Some reasons why a file cannot be run are thrown, and the others come as an event.
    }
    for (const { writeFd } of pipes ?? []) closeSync(writeFd);
    const pid = this.child?.pid;
    if (pid) this.attempt(() => this.context.onSpawn(pid));
    return (
      pipes?.map(({ reader }) => reader) ??
      [this.child?.stdout, this.child?.stderr].filter((stream) => stream !== undefined && stream !== null)
    );
  }

  /** As the journal has it: minus the number of a signal. Undefined for a process that will not die. */
  private exitCode(path: string): Promise<number | undefined> {
    return new Promise((resolve) => {
      const cannotExecute = (): void => {
        this.record('err', Buffer.from(`Cannot execute ${path}\n`));
        resolve(TEST_EXIT.invalid);
      };
      if (!this.child) return cannotExecute();
      this.child
        .on('error', cannotExecute)
        .on('exit', (code, signal) =>
          resolve(code === null ? -constants.signals[signal!] : code > 128 ? 128 - code : code),
        );
      this.giveUp = () => {
        this.child!.unref();
        resolve(undefined);
      };
    });
  }

  /** A log that cannot be written ends the test, and then the run. */
  private attempt(work: () => void): void {
    try {
      if (!this.failure) work();
    } catch (error) {
      this.failure = error;
      killGroup(this.child?.pid, 'SIGKILL');
    }
  }

  private record(file: JobFile, chunk: Buffer): void {
    if (chunk.length === 0 || (this.kill && (this.kill.bytesLeft -= chunk.length) < 0)) return;
    this.attempt(() => this.files.write(file, chunk));
    this.guard.sawOutput(chunk.length, now());
    if (file === 'out') {
      this.stdoutBytes += chunk.length;
      this.noteMarkers(this.scanner.push(chunk));
    }
    if (this.context.settings.disk_usage_limit > 0) this.enforce(0);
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

  private readKernelLog(): void {
    const records = this.context.kernelLog?.read();
    if (records) this.record('dmesg', records);
  }

  private tick(): void {
    this.readKernelLog();
    const { settings, signal } = this.context;
    this.enforce(settings.abort_mask & MONITOR.taint ? readTaints() : 0);
    if (!this.kill) return;
    const grace = signal?.aborted ? Math.min(settings.kill_grace, GRACE_WHEN_STOPPING) : settings.kill_grace;
    if (this.kill.forcedAt === undefined && now() - this.kill.at > grace) {
      this.context.log('Timeout. Killing the current test with SIGKILL.');
      this.kill.forcedAt = now();
      killGroup(this.child?.pid, 'SIGKILL');
    }
    // On a tainted kernel, a process that outlives SIGKILL is stuck in it for good.
    if (
      this.kill.forcedAt !== undefined &&
      now() - this.kill.forcedAt > (isBadlyTainted(readTaints()) ? 2 : SECONDS_AFTER_SIGKILL)
    )
      this.giveUp();
  }

  private enforce(taints: number): void {
    const { settings, signal } = this.context;
    if (this.kill || this.child?.exitCode !== null || this.child.signalCode !== null) return;
    const order = this.guard.check(now(), taints);
    if (!order && !signal?.aborted) return;
    if (order) this.context.log(order.message);
    // The dumps flood the log of the whole machine, so they are only for one that is given over to testing.
    if (order?.kind === 'timeout' && settings.use_watchdog) dumpKernelState(order.message);
    this.kill = {
      order,
      at: now(),
      bytesLeft: settings.disk_usage_limit > 0 && order?.kind === 'limit' ? BYTES_AFTER_LIMIT : Infinity,
    };
    killGroup(this.child.pid, 'SIGQUIT');
  }
}

async function finishesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  // Data that is waiting in a pipe gets its turn before the time counts as up.
  const late = new Promise<false>((resolve) => (timer = setTimeout(() => setImmediate(resolve, false), milliseconds)));
  return Promise.race([work.then(() => true), late]).finally(() => clearTimeout(timer));
}
