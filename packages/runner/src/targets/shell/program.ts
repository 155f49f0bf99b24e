import { UsageError } from '@kernel-cov/core';
import { journalCodeOf } from '../exit-code.js';
import type { Program, ProgramListener, RunningProgram } from '../target.js';
import { Deferred, finishesWithin, LINGER_MS } from '../waiting.js';
import type { FarKernelLog } from './kernel-log.js';
import { type Channel, type Link, randomWord } from './link.js';
import { MarkSplitter } from './marks.js';
import { call, quote } from './quote.js';

export function checkVariableName(name: string): void {
  if (/^[A-Za-z_]\w*$/.test(name)) return;
  throw new UsageError(`a far shell cannot set the variable ${name}`, 'Use only letters, digits and _ in its name.');
}

/** The shell code that gives a program its environment. */
function setupOf(environment: Program['environment']): string {
  return Object.entries(environment)
    .map(([name, value]) => (value === undefined ? call('unset', name) : call('export', `${name}=${value}`)))
    .join('; ');
}

/** A program that the agent runs. */
export class FarProgram implements RunningProgram {
  readonly identity = { tag: randomWord() };
  readonly exited: Promise<number | undefined>;
  private readonly exit = new Deferred<number | undefined>();
  /** Resolves when no process holds the program's pipes any more. */
  private readonly drained: Promise<unknown>;
  /** Resolve when all that the program itself wrote has come. */
  private readonly endMarks = { out: new Deferred(), err: new Deferred() };
  private readonly relays: string[] = [];
  private pid: string | undefined;
  private hasStarted = true;
  private isKilled = false;
  private signalToSend: string | undefined;

  constructor(
    private readonly program: Program,
    private readonly listener: ProgramListener,
    private readonly link: Link,
    private readonly kernelLog: FarKernelLog | undefined,
  ) {
    const endMark = randomWord();
    const splitterOf = (channel: Channel): MarkSplitter =>
      new MarkSplitter(
        Buffer.from(`\x02${endMark}`),
        false,
        (data) => listener.onOutput(channel, data),
        () => this.endMarks[channel].resolve(),
      );
    const splitters = { out: splitterOf('out'), err: splitterOf('err') };
    const startLog = kernelLog?.commandToStart((record) => listener.onOutput('dmesg', record)) ?? ':';
    link.now(`running_tag=${this.identity.tag}`);
    this.drained = link.run(`${startLog}; ${this.commandToRun(endMark)}`, {
      onData: (channel, data) => splitters[channel].push(data),
      onMessage: (word, rest) => this.take(word, rest),
    });
    // If the test killed the shell that waited for it, its status is not known, and it must not pass.
    this.drained.then(() => this.exit.resolve(-9), this.exit.reject);
    this.exited = this.exit.promise;
  }

  kill(signal: 'SIGQUIT' | 'SIGTERM' | 'SIGKILL'): void {
    this.isKilled = true;
    this.link.isImpatient = true;
    this.signalToSend = signal.replace('SIG', '');
    this.sendSignal();
  }

  async finish(): Promise<void> {
    const { link, endMarks } = this;
    await Promise.race([this.drained, Promise.all([endMarks.out.promise, endMarks.err.promise])]);
    const isDrained = await finishesWithin(this.drained, LINGER_MS);
    // What the test left running would count towards the next one's coverage.
    if (this.pid && !this.program.isChore) link.now(call('kill', '-KILL', `-${this.pid}`));
    if (!isDrained) link.now(call('kill', '-KILL', ...this.relays));
    if (this.isKilled) link.now(call('sweep', this.identity.tag));
    link.now('running_tag=');
    await this.drained;
    await this.kernelLog?.stop();
    link.isImpatient = false;
  }

  /** The agent waits for the program, so it can do nothing more. */
  abandon(): void {
    this.link.lose('a test refuses to die');
    const lastWords = this.kernelLog?.lastWords();
    if (lastWords?.length) this.listener.onOutput('dmesg', lastWords);
  }

  private commandToRun(endMark: string): string {
    const { path, args, directory = '', environment, script, isChore } = this.program;
    const [tag, setup] = [this.identity.tag, setupOf(environment)];
    const run = call('run', tag, directory, endMark, setup, path);
    if (!script) return [run, ...args.map(quote)].join(' ');
    const { word, preparation } = this.link.keep(script.text);
    const start = isChore ? `${call('run_chore', tag, setup)} ${word}` : `${run} -c ${word} sh`;
    return `${preparation}; ${[start, ...script.args.map(quote)].join(' ')}`;
  }

  private sendSignal(): void {
    const { signalToSend, pid } = this;
    const sender = this.program.isChore ? 'signal_family' : 'signal_group';
    if (signalToSend && pid) this.link.now(call(sender, signalToSend, pid));
  }

  private take(word: string, rest: string): void {
    if (word === 'relay') this.relays.push(rest);
    if (word === 'unstarted') this.hasStarted = false;
    if (word === 'exited') this.exit.resolve(this.hasStarted ? journalCodeOf(Number(rest)) : undefined);
    if (word === 'started') {
      this.pid = rest;
      this.sendSignal();
    }
  }
}
