import { posix } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { CovError } from '@kernel-cov/core';
import { KERNEL_GCOV_DIRECTORY } from '@kernel-cov/gather';
import { NO_WATCHDOG } from '../local/kernel.js';
import type {
  MachineFacts,
  Program,
  ProgramIdentity,
  ProgramListener,
  RunningProgram,
  Target,
  TargetCounters,
} from '../target.js';
import { untilStopped } from '../waiting.js';
import { FarCounters } from './counters.js';
import { farFiles } from './files.js';
import { FarKernelLog } from './kernel-log.js';
import { type Connection, Link } from './link.js';
import { FarProgram } from './program.js';
import { call } from './quote.js';

const RETRY_MS = 2000;

/** A way to a far shell: a command such as ssh, or a virtual machine. */
export interface Route {
  connect(): Connection;
  /** Whether a new connection, after `restart` if there is one, finds a machine that has started afresh. */
  canRestart: boolean;
  restart?(): Promise<void>;
  /** Where relative paths start, if not where the shell does. */
  baseDirectory?: string;
}

export interface ShellTargetOptions {
  /** How long the target may be silent before it counts as lost. */
  timeoutSeconds: number;
  /** How long a lost target may take to come back. */
  returnSeconds: number;
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
}

/** A machine that is reached through one connection to its shell. */
export class ShellTarget implements Target {
  readonly isLocal = false;
  readonly files = farFiles(
    () => this.link,
    (path) => posix.resolve(this.route.baseDirectory ?? this.shellDirectory, path),
  );
  facts!: MachineFacts;
  private link!: Link;
  private shellDirectory = '/';
  private kernelLog: FarKernelLog | undefined;
  private testing: { useWatchdog: boolean } | undefined;
  private readonly countersByDirectory = new Map<string, FarCounters>();

  private constructor(
    private readonly route: Route,
    private readonly options: ShellTargetOptions,
  ) {}

  static async open(route: Route, options: ShellTargetOptions): Promise<ShellTarget> {
    const target = new ShellTarget(route, options);
    try {
      await target.connect(options.timeoutSeconds);
      return target;
    } catch (error) {
      await target.close();
      throw error;
    }
  }

  get canRestart(): boolean {
    return this.route.canRestart;
  }

  get hasKernelLog(): boolean {
    return this.kernelLog?.isFollowed ?? false;
  }

  counters(given: string): TargetCounters {
    const directory = given || KERNEL_GCOV_DIRECTORY;
    const counters = this.countersByDirectory.get(directory) ?? new FarCounters(() => this.link, directory);
    this.countersByDirectory.set(directory, counters);
    return counters;
  }

  start(program: Program, listener: ProgramListener): RunningProgram {
    return new FarProgram(program, listener, this.link, listener.followsKernelLog ? this.kernelLog : undefined);
  }

  /** The agent kills its test when the connection ends, but it cannot know of a connection that just went silent. */
  async endOrphan(identity: ProgramIdentity): Promise<void> {
    if ('tag' in identity) await this.link.run(call('sweep', identity.tag));
  }

  async readTaints(): Promise<number> {
    return Number(await this.link.askNow('tell_taints', 'taints'));
  }

  dumpKernelState(reason: string): void {
    this.link.now(call('dump_kernel_state', reason));
  }

  async beginTesting(testing: { useWatchdog: boolean }): Promise<void> {
    const { onWarning } = this.options;
    this.testing = testing;
    this.kernelLog = new FarKernelLog(this.link, onWarning);
    if (!(await this.kernelLog.open()))
      onWarning?.('cannot read and write /dev/kmsg on the target, so kernel messages are not recorded');
    if (!testing.useWatchdog) return;
    this.link.pingsEverySecond = (await this.link.askNow('arm_watchdog', 'watchdog')) === 'armed';
    if (!this.link.pingsEverySecond) onWarning?.(NO_WATCHDOG);
  }

  async recover(check: () => Promise<void>): Promise<void> {
    const { returnSeconds, timeoutSeconds, signal } = this.options;
    await this.link.close();
    if (!signal?.aborted) await this.route.restart?.();
    const deadline = performance.now() + returnSeconds * 1000;
    while (!signal?.aborted) {
      try {
        await this.connect(timeoutSeconds, deadline);
        await check();
        if (this.testing) await this.beginTesting(this.testing);
        return;
      } catch (error) {
        if (!(error instanceof CovError)) throw error;
        await this.link.close();
        if (performance.now() + RETRY_MS > deadline && !signal?.aborted) {
          throw new CovError(
            `the target did not come back within ${returnSeconds} seconds: ${error.message}`,
            'Bring it back, and go on with cov-run --resume.',
          );
        }
      }
      await untilStopped(setTimeout(RETRY_MS), signal);
    }
  }

  async close(): Promise<void> {
    await this.link?.close();
  }

  private async connect(timeoutSeconds: number, deadline = Infinity): Promise<void> {
    this.link = new Link(this.route.connect(), timeoutSeconds, this.options.signal);
    await this.link.open(deadline);
    const [uname, bootId, user, directory] = (await this.link.ask('describe_machine')).output.toString().split('\n');
    this.facts = { uname, bootId, isRoot: user === '0' };
    this.shellDirectory = directory || '/';
  }
}
