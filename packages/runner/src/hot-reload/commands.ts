import { type ChildProcess, spawn } from 'node:child_process';
import { killGroup, UsageError } from '@kernel-cov/core';

/** Splits a command at spaces, with quotes and backslashes as in a shell. Nothing else is special, and no shell runs. */
export function splitCommand(text: string, flag: string): string[] {
  const word = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;
  if (text.trim() === '' || text.replace(word, '').trim() !== '')
    throw new UsageError(`${flag} is empty, or has an open quote`, 'Give a program and its arguments.');
  const unquote = (_: string, escaped?: string, single?: string, double?: string): string =>
    escaped ?? single ?? double!.replace(/\\(["\\$`])/g, '$1');
  return text.match(word)!.map((each) => each.replace(/\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs, unquote));
}

/** Another program, in a process group of its own. Its output is kept from ours, where it could pass for a marker. */
export class Program {
  /** Undefined if it succeeded, else how it failed. */
  readonly ended: Promise<string | undefined>;
  isRunning = true;
  private readonly child: ChildProcess;
  private lastOutput = '';

  constructor([program, ...args]: string[], env: Record<string, string> = {}, input?: string) {
    this.child = spawn(program, args, { env: { ...process.env, ...env }, detached: true });
    this.child.stdin!.on('error', () => {}).end(input);
    const keep = (chunk: Buffer): void => void (this.lastOutput = (this.lastOutput + chunk).slice(-300));
    this.child.stderr!.on('data', keep);
    this.child.stdout!.on('data', input === undefined ? keep : () => {});
    this.ended = new Promise<string | undefined>((resolve) => {
      this.child.on('error', () => resolve(`${program} cannot be run`));
      this.child.on('exit', (code, signal) => {
        this.isRunning = false;
        const failure = (): string =>
          `${program} ended with ${code ?? signal}${this.lastOutput ? `: ${this.lastOutput.trim()}` : ''}`;
        // Its last words may still be in the pipe.
        setImmediate(() => resolve(code === 0 ? undefined : failure()));
      });
    }).finally(() => (this.isRunning = false));
  }

  signal(name: NodeJS.Signals): void {
    killGroup(this.child.pid, name);
  }

  /** Kills what is left of it, and lets us exit even if that is stuck in the kernel. */
  abandon(): void {
    this.signal('SIGKILL');
    for (const stream of this.child.stdio) stream?.destroy();
    this.child.unref();
  }
}
