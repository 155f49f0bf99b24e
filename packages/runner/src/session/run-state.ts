import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { bootId, CovError, identify, isAlive, killGroup, type ProcessIdentity, readOrEmpty } from '@kernel-cov/core';

export const STATE_FILE = 'running.json';

interface State {
  formatVersion: 1;
  bootId: string;
  runner?: ProcessIdentity;
  test?: ProcessIdentity;
  /** Whose are the kernel's counters, which were reset and have not been collected: a job's index, or `run`. */
  counters?: string;
}

/** What a runner that was killed leaves for the next. It means nothing after a reboot, so it is never synced. */
export class RunState {
  private readonly file: string;
  private state: State = { formatVersion: 1, bootId: bootId() };

  /** Refuses a directory in which a runner is at work. */
  constructor(results: string) {
    this.file = join(results, STATE_FILE);
    let earlier: State | undefined;
    try {
      earlier = JSON.parse(readOrEmpty(this.file));
    } catch {
      // None, or one that a crash left empty.
    }
    if (earlier?.bootId !== this.state.bootId) return;
    if (earlier.runner && isAlive(earlier.runner)) {
      throw new CovError(`${results} is in use by process ${earlier.runner.pid}`, 'Wait for that run, or stop it.');
    }
    this.state = { ...earlier, runner: undefined };
  }

  /** A test outlives a runner that is killed, since it has a session of its own. */
  endOrphan(): void {
    const { test } = this.state;
    if (test && isAlive(test)) killGroup(test.pid, 'SIGKILL');
  }

  get counters(): string | undefined {
    return this.state.counters;
  }

  claim(): void {
    this.update({ runner: identify(process.pid) });
  }

  update(change: Partial<State>): void {
    this.state = { ...this.state, ...change };
    writeFileSync(`${this.file}.new`, JSON.stringify(this.state));
    renameSync(`${this.file}.new`, this.file);
  }

  release(): void {
    if (this.state.counters === undefined) rmSync(this.file, { force: true });
    else this.update({ runner: undefined, test: undefined });
  }
}
