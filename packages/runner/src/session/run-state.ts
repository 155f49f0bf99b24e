import { closeSync, constants, fdatasyncSync, ftruncateSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { bootId, CovError, identify, isAlive, type ProcessIdentity } from '@kernel-cov/core';
import { type PendingCounters, readStateFile, STATE_FILE } from '../results/coverage-log.js';
import type { ProgramIdentity } from '../targets/target.js';

/** Every state is padded to this size, so that one write replaces all of the one before. */
const STATE_BYTES = 1024;

interface State extends PendingCounters {
  formatVersion: 1;
  /** Of the runner's machine. */
  bootId: string;
  runner?: ProcessIdentity;
  test?: ProgramIdentity;
  /** The boot of a far target in which `counters` were reset. For a local run that is `bootId`. */
  countersBootId?: string;
  /** The name that `counters` are being stored under. A second try takes the same, and so cannot store them twice. */
  storing?: string;
}

/** What a runner that is killed, or whose machine crashes, leaves for the next. */
export class RunState {
  private readonly file: string;
  private state: State = { formatVersion: 1, bootId: bootId() };
  private fd: number | undefined;

  /** Refuses a directory in which a runner is at work. */
  constructor(results: string) {
    this.file = join(results, STATE_FILE);
    const earlier = readStateFile<State>(results);
    if (!earlier) return;
    const isSameBoot = earlier.bootId === this.state.bootId;
    if (isSameBoot && earlier.runner && isAlive(earlier.runner))
      throw new CovError(`${results} is in use by process ${earlier.runner.pid}`, 'Wait for that run, or stop it.');
    this.state = {
      ...earlier,
      ...this.state,
      runner: undefined,
      // A process id means nothing after a reboot.
      test: isSameBoot || (earlier.test && 'tag' in earlier.test) ? earlier.test : undefined,
      countersBootId: earlier.countersBootId ?? earlier.bootId,
    };
  }

  get current(): Readonly<State> {
    return this.state;
  }

  claim(): void {
    this.fd = openSync(this.file, constants.O_WRONLY | constants.O_CREAT);
    this.update({ runner: identify(process.pid) });
    ftruncateSync(this.fd, STATE_BYTES);
  }

  /** Writes in place: making and renaming a file would add much of the VFS to a local test's coverage. */
  update(change: Partial<State>): void {
    this.state = { ...this.state, ...change };
    if (this.fd !== undefined) writeSync(this.fd, JSON.stringify(this.state).padEnd(STATE_BYTES), 0);
  }

  /** Makes the state outlast a crash of this machine. */
  flush(): void {
    if (this.fd !== undefined) fdatasyncSync(this.fd);
  }

  release(): void {
    if (this.fd === undefined) return;
    this.update({ runner: undefined });
    closeSync(this.fd);
    this.fd = undefined;
    const hasFarOrphan = this.state.test !== undefined && 'tag' in this.state.test;
    if (this.state.counters === undefined && !hasFarOrphan) rmSync(this.file, { force: true });
  }
}
