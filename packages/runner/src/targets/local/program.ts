import { type ChildProcess, spawn } from 'node:child_process';
import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import type { Readable } from 'node:stream';
import { identify, killGroup } from '@kernel-cov/core';
import { journalCodeOf } from '../exit-code.js';
import type { Program, ProgramIdentity, ProgramListener, RunningProgram } from '../target.js';
import { finishesWithin, LINGER_MS } from '../waiting.js';
import type { KernelLog } from './kernel.js';
import { asMortal } from './oom.js';
import type { Pipes } from './pipes.js';

const KERNEL_LOG_POLL_MS = 50;

/** A child of ours, in a session of its own. */
export class LocalProgram implements RunningProgram {
  readonly identity: ProgramIdentity | undefined;
  readonly exited: Promise<number | undefined>;
  private child: ChildProcess | undefined;
  private readonly streams: Readable[];
  private readonly closed: Promise<unknown>;
  private readonly poller: NodeJS.Timeout | undefined;

  constructor(
    program: Program,
    private readonly listener: ProgramListener,
    private readonly pipes: Pipes,
    private readonly kernelLog: KernelLog | undefined,
  ) {
    kernelLog?.skipToEnd();
    this.streams = this.spawn(program);
    this.identity = this.child?.pid ? identify(this.child.pid) : undefined;
    this.streams[0]?.on('data', (chunk: Buffer) => listener.onOutput('out', chunk));
    this.streams[1]?.on('data', (chunk: Buffer) => listener.onOutput('err', chunk));
    this.closed = Promise.all(
      this.streams.map((stream) => new Promise((resolve) => stream.on('close', resolve).on('error', () => {}))),
    );
    this.poller = kernelLog && setInterval(() => this.readKernelLog(), KERNEL_LOG_POLL_MS);
    this.exited = new Promise((resolve) => {
      if (!this.child) return resolve(undefined);
      this.child.on('error', () => resolve(undefined));
      this.child.on('exit', (code, signal) =>
        resolve(code === null ? -constants.signals[signal!] : journalCodeOf(code)),
      );
    });
  }

  kill(signal: NodeJS.Signals): void {
    killGroup(this.child?.pid, signal);
  }

  async finish(): Promise<void> {
    if (!(await finishesWithin(this.closed, LINGER_MS))) this.pipes.discard();
    this.release();
  }

  abandon(): void {
    this.child?.unref();
    this.pipes.discard();
    this.release();
  }

  private release(): void {
    // What the test left running would count towards the next one's coverage.
    this.kill('SIGKILL');
    for (const stream of this.streams) stream.destroy();
    clearInterval(this.poller);
    this.readKernelLog();
    this.kernelLog?.warnOfLostRecords();
  }

  private readKernelLog(): void {
    const records = this.kernelLog?.read();
    if (records?.length) this.listener.onOutput('dmesg', records);
  }

  /** Returns its stdout and stderr. */
  private spawn({ path, args, directory, environment }: Program): Readable[] {
    const pipes = this.pipes.open();
    try {
      this.child = asMortal(() =>
        spawn(path, args, {
          cwd: directory,
          env: { ...process.env, ...environment },
          detached: true,
          stdio: ['ignore', pipes?.[0].writeFd ?? 'pipe', pipes?.[1].writeFd ?? 'pipe'],
        }),
      );
    } catch {
      // Some reasons why a file cannot be run are thrown, and the others come as an event.
    }
    for (const { writeFd } of pipes ?? []) closeSync(writeFd);
    if (pipes) return pipes.map(({ reader }) => reader);
    return [this.child?.stdout, this.child?.stderr].filter((stream) => stream !== undefined && stream !== null);
  }
}
