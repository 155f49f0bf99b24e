import { CovError } from '@kernel-cov/core';
import { TargetLostError } from '../targets/target.js';
import type { Collector } from './collector.js';
import type { RunContext } from './context.js';
import { checkTarget } from './target-check.js';

/** A step that is no test and loses the target this often would do so for ever. */
const MOST_TRIES = 3;

/** The run was stopped while the target was away. */
export class StoppedWhileAway extends Error {}

/** Carries a run over panics, hangs and broken connections. */
export class Recovery {
  /** The target was lost, and has not been brought back yet. */
  isAway = false;

  constructor(
    private readonly context: RunContext,
    private readonly collector: Collector | undefined,
  ) {}

  noteLoss(reason: string): void {
    const { onWarning, settings, signal } = this.context;
    this.isAway = true;
    if (!signal?.aborted) onWarning?.(`the target was lost: ${reason}`);
    // A virtual machine is always booted afresh.
    if (settings.vm) this.collector?.giveUp();
  }

  /** Runs a step that needs the target, and runs it again if the target is lost meanwhile. */
  async withTarget<T>(step: () => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      await this.bringBack();
      try {
        return await step();
      } catch (error) {
        if (!(error instanceof TargetLostError)) throw error;
        this.noteLoss(error.reason);
        if (tries === MOST_TRIES)
          throw new CovError(
            `the target was lost ${tries} times in a row between two tests`,
            'Check the machine, and go on with cov-run --resume.',
          );
      }
    }
  }

  async bringBack(): Promise<void> {
    if (!this.isAway) return;
    const { target, settings, state, signal, log, onWarning } = this.context;
    const before = target.facts.uname;
    if (!signal?.aborted) log(target.canRestart ? 'Restarting the target...' : 'Waiting for the target...');
    await target.recover(async () => {
      await checkTarget(target, settings);
      if (state.current.test) await target.endOrphan(state.current.test);
    });
    if (signal?.aborted) throw new StoppedWhileAway();
    this.isAway = false;
    state.update({ test: undefined });
    this.collector?.noticeReboot();
    if (target.facts.uname !== before) onWarning?.(`the target came back as ${target.facts.uname}, and was ${before}`);
  }
}
