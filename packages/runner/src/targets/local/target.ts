import * as os from 'node:os';
import { bootId, isAlive, killGroup } from '@kernel-cov/core';
import { checkResettable, gcovDirectory, resetCounters, snapshotGcovEntries } from '@kernel-cov/gather';
import type {
  MachineFacts,
  Program,
  ProgramIdentity,
  ProgramListener,
  RunningProgram,
  Target,
  TargetCounters,
} from '../target.js';
import { localFiles } from './files.js';
import { armWatchdogs, dumpKernelState, KernelLog, readTaints } from './kernel.js';
import { Pipes } from './pipes.js';
import { LocalProgram } from './program.js';

/** The machine that the runner is on. */
export class LocalTarget implements Target {
  readonly isLocal = true;
  readonly canRestart = false;
  readonly files = localFiles;
  readonly facts: MachineFacts = {
    uname: [os.type(), os.hostname(), os.release(), os.version(), os.machine()].join(' '),
    bootId: bootId(),
    isRoot: process.getuid?.() === 0,
  };
  private readonly pipes = new Pipes();
  private kernelLog: KernelLog | undefined;
  private disarmWatchdogs: (() => void) | undefined;

  constructor(private readonly onWarning?: (message: string) => void) {}

  get hasKernelLog(): boolean {
    return this.kernelLog !== undefined;
  }

  counters(given: string): TargetCounters {
    const gcov = gcovDirectory(given || undefined);
    return {
      directory: gcov,
      check: async () => checkResettable({ gcov }),
      reset: async () => resetCounters({ gcov }),
      read: async (onWarning) => snapshotGcovEntries(gcov, onWarning),
    };
  }

  start(program: Program, listener: ProgramListener): RunningProgram {
    return new LocalProgram(program, listener, this.pipes, listener.followsKernelLog ? this.kernelLog : undefined);
  }

  /** A test outlives a runner that is killed, since it has a session of its own. */
  async endOrphan(identity: ProgramIdentity): Promise<void> {
    if ('pid' in identity && isAlive(identity)) killGroup(identity.pid, 'SIGKILL');
  }

  async readTaints(): Promise<number> {
    return readTaints();
  }

  dumpKernelState(reason: string): void {
    dumpKernelState(reason);
  }

  async beginTesting({ useWatchdog }: { useWatchdog: boolean }): Promise<void> {
    this.kernelLog = KernelLog.open(this.onWarning);
    if (useWatchdog) this.disarmWatchdogs = armWatchdogs(this.onWarning);
  }

  /** This machine is never lost while we still run. */
  recover(check: () => Promise<void>): Promise<void> {
    return check();
  }

  async close(): Promise<void> {
    this.disarmWatchdogs?.();
    this.kernelLog?.close();
    this.pipes.discard();
  }
}
