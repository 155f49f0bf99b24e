import { type ChildProcess, spawn } from 'node:child_process';
import { killGroup } from '@kernel-cov/core';

/** How much of the end of a program's output is quoted when it fails. */
const QUOTED_OUTPUT_LENGTH = 300;

/** A child in its own process group. Its output is not passed on, because the runner could take it for a subtest's result. */
export class Program {
  /** Resolves to a description of the failure, or to undefined on success. */
  readonly ended: Promise<string | undefined>;
  isRunning = true;
  private readonly child: ChildProcess;
  private lastOutput = '';

  constructor([program, ...args]: string[], env: Record<string, string> = {}, input?: string) {
    this.child = spawn(program, args, { env: { ...process.env, ...env }, detached: true });
    // A program that exits without reading its input breaks the pipe. Its exit status says more than that error.
    this.child.stdin!.on('error', () => {});
    this.child.stdin!.end(input);
    this.child.stderr!.on('data', (chunk) => this.keepOutput(chunk));
    // The only program that gets input is tee, whose output just repeats it.
    if (input === undefined) this.child.stdout!.on('data', (chunk) => this.keepOutput(chunk));
    else this.child.stdout!.resume();

    this.ended = new Promise((resolve) => {
      this.child.on('error', () => {
        this.isRunning = false;
        resolve(`${program} cannot be run`);
      });
      this.child.on('exit', (code, signal) => {
        this.isRunning = false;
        // Wait one turn of the event loop, because the end of its output may still be in the pipe.
        setImmediate(() => resolve(code === 0 ? undefined : this.describeFailure(program, code ?? signal)));
      });
    });
  }

  signal(name: NodeJS.Signals): void {
    killGroup(this.child.pid, name);
  }

  /** Kills its process group, and stops waiting for it, so that we can exit even if it is stuck in the kernel. */
  abandon(): void {
    this.signal('SIGKILL');
    for (const stream of this.child.stdio) stream?.destroy();
    this.child.unref();
  }

  private keepOutput(chunk: Buffer): void {
    this.lastOutput = (this.lastOutput + chunk.toString()).slice(-QUOTED_OUTPUT_LENGTH);
  }

  private describeFailure(program: string, status: number | string | null): string {
    const output = this.lastOutput ? `: ${this.lastOutput.trim()}` : '';
    return `${program} ended with ${status}${output}`;
  }
}
