import { constants, existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode } from '@kernel-cov/core';
import { Program } from './commands.js';
import type { Device, DeviceNode } from './device.js';

const POLL_MS = 50;
const NODE_WAIT_SECONDS = 10;
const WORKLOAD_START_MS = 1000;
const WORKLOAD_END_MS = 2000;

export class TestFailure extends Error {}
export class TestSkip extends Error {}

export interface StepOptions {
  /** The limit of each step, in seconds. */
  timeout: number;
  workload: string[] | undefined;
  health: string[] | undefined;
}

/** What the subtests are made of. Each step ends within the time limit, and checks that it had its effect. */
export class Steps {
  private readonly nodesAtStart: DeviceNode[];
  private held: FileHandle | undefined;
  private workload: Program | undefined;

  constructor(
    private readonly device: Device,
    private readonly options: StepOptions,
  ) {
    this.nodesAtStart = device.nodes();
  }

  async unbind(): Promise<void> {
    await this.write(join(this.device.driver, 'unbind'), this.device.address, 'Driver unbind failure');
    if (this.device.isBound) throw new TestFailure('Unbound device still present');
  }

  async bind(): Promise<void> {
    await this.write(join(this.device.driver, 'bind'), this.device.address, 'Driver re-bind failure');
    if (!this.device.isBound) throw new TestFailure('Rebound device not present');
  }

  async unplug(): Promise<void> {
    if (!this.device.canBeUnplugged) throw new TestSkip("The device's bus cannot remove and rescan it");
    await this.write(join(this.device.path, 'remove'), '1', 'Device unplug failure');
    if (this.device.isPresent) throw new TestFailure('Unplugged device still present');
  }

  async rescan(): Promise<void> {
    await this.write(join(this.device.bus, 'rescan'), '1', 'Bus rescan failure');
    if (!this.device.isPresent) throw new TestFailure('Fakely unplugged device not rediscovered');
  }

  async hold(): Promise<void> {
    const node = this.device.nodes().find(isSafeToOpen);
    if (!node) throw new TestSkip('The device has no node to hold open');
    this.held = await this.openNode(node);
  }

  async release(): Promise<void> {
    const { held } = this;
    this.held = undefined;
    if (held) await this.withTimeout(held.close(), 'Device close failure');
  }

  async startWorkload(): Promise<void> {
    if (!this.options.workload) throw new TestSkip('No --workload or COV_WORKLOAD given');
    this.workload = new Program(this.options.workload, this.environment());
    await Promise.race([this.workload.ended, sleep(WORKLOAD_START_MS)]);
    // The subtest is about removing a device that is in use, so it must not pass on an idle one.
    if (!this.workload.isRunning)
      throw new TestFailure(
        `The workload ended before the device was removed: ${(await this.workload.ended) ?? 'it must keep running'}`,
      );
  }

  /** The workload's exit status is ignored, since it may well fail once its device is gone. */
  async stopWorkload(): Promise<void> {
    const { workload } = this;
    this.workload = undefined;
    if (!workload) return;
    workload.signal('SIGTERM');
    await Promise.race([workload.ended, sleep(WORKLOAD_END_MS, undefined, { ref: false })]);
    workload.signal('SIGKILL');
    await this.withTimeout(workload.ended, 'The workload cannot be killed').finally(() => workload.abandon());
  }

  /** The driver is bound, every kind of node that the device had is back and opens, and the user's check passes. */
  async checkHealth(): Promise<void> {
    const deadline = Date.now() + 1000 * Math.min(NODE_WAIT_SECONDS, this.options.timeout);
    while (this.whatIsMissing() && Date.now() < deadline) await sleep(POLL_MS);
    const missing = this.whatIsMissing();
    if (missing) throw new TestFailure(`Health check failure: ${missing}`);
    for (const node of this.device.nodes().filter(isSafeToOpen)) {
      const handle = await this.openNode(node);
      await this.withTimeout(handle.close(), 'Device close failure');
    }
    if (this.options.health)
      await this.runToEnd(new Program(this.options.health, this.environment()), 'Health check failure');
  }

  /** Brings the device back from whatever state a subtest left it in. Throws if it stays broken. */
  async recover(): Promise<void> {
    const restore = async (): Promise<void> => {
      if (!this.device.isPresent) await this.rescan();
      // The bind may fail only because a driver that probes in the background got there first. The health check decides.
      if (!this.device.isBound) await succeeds(() => this.bind());
      await this.checkHealth();
    };
    await succeeds(() => this.stopWorkload());
    await succeeds(() => this.release());
    if (await succeeds(restore)) return;
    // A driver that is bound but unhealthy may work again after a fresh probe.
    if (this.device.isBound) await this.unbind();
    await restore();
  }

  private whatIsMissing(): string | undefined {
    if (!this.device.isBound) return 'the driver is not bound';
    const present = this.device.nodes().filter(({ path }) => existsSync(path));
    const countIn = (nodes: DeviceNode[], kind: string): number => nodes.filter((node) => node.kind === kind).length;
    const lost = this.nodesAtStart.find(({ kind }) => countIn(present, kind) < countIn(this.nodesAtStart, kind));
    return lost && `no node like ${lost.path}`;
  }

  private environment(): Record<string, string> {
    return { COV_DEVICE: this.device.address, COV_DEVICE_NODE: this.device.nodes()[0]?.path ?? '' };
  }

  private async openNode({ path }: DeviceNode): Promise<FileHandle> {
    const opening = open(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    return this.withTimeout(
      opening.catch((error) => Promise.reject(new TestFailure(`Cannot open ${path}: ${errorCode(error)}`))),
      `Cannot open ${path}`,
    );
  }

  /** Another process does the write, because one that hangs in the driver cannot be interrupted and would block our exit. */
  private write(file: string, text: string, failure: string): Promise<void> {
    return this.runToEnd(new Program(['tee', file], {}, text), failure);
  }

  private async runToEnd(program: Program, failure: string): Promise<void> {
    const problem = await this.withTimeout(program.ended, failure).finally(() => program.abandon());
    if (problem) throw new TestFailure(`${failure}: ${problem}`);
  }

  private withTimeout<T>(work: Promise<T>, failure: string): Promise<T> {
    const { timeout } = this.options;
    let timer: NodeJS.Timeout;
    const late = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new TestFailure(`${failure}: not done after ${timeout} s`)), timeout * 1000);
    });
    return Promise.race([work, late]).finally(() => clearTimeout(timer));
  }
}

/** Runs a step whose failure need not end the recovery. */
async function succeeds(step: () => Promise<void>): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (error) {
    if (error instanceof TestFailure) return false;
    throw error;
  }
}

/** Opening a watchdog arms it. */
const isSafeToOpen = ({ kind }: DeviceNode): boolean => kind !== 'watchdog';
