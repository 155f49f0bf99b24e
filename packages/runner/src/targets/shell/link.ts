import type { ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { Readable, Writable } from 'node:stream';
import { CovError, killGroup, printable } from '@kernel-cov/core';
import { TargetLostError } from '../target.js';
import { Deferred, finishesWithin } from '../waiting.js';
import agent from './agent.sh';
import { MarkSplitter } from './marks.js';
import { call, quote } from './quote.js';

const PING_SECONDS = 3;
/** How long a target may be silent when we want to stop, or have told it to kill a test. */
const SECONDS_WHEN_IMPATIENT = 15;
const LEAVING_MS = 5000;
const LEAVING_WHEN_LOST_MS = 500;
const QUOTED_BYTES = 2000;

/** The process that leads to a far shell, and the shell's three streams. */
export interface Connection {
  child: ChildProcess;
  input: Writable;
  stdout: Readable;
  stderr: Readable;
  /** How long the shell may take to answer at first, if that is longer than usual. */
  startSeconds?: number;
  /** The kernel's records from another source than the shell, such as a serial console, that are later than a time. */
  consoleRecords?(afterMicroseconds: number): string[];
  /** Says why the shell never answered, if that can be told better than by what the process printed. */
  explainFailure?(reason: string): CovError;
}

export type Channel = 'out' | 'err';

export interface RequestListener {
  onData?(channel: Channel, data: Buffer): void;
  onMessage?(word: string, rest: string): void;
}

interface Request extends RequestListener {
  /** Both channels say that a request is done, so that all their data before that belongs to it. */
  openChannels: Set<Channel>;
  status: Deferred<number>;
}

export const randomWord = (): string => randomBytes(12).toString('hex');

/** One connection to agent.sh, from its start until the target is lost. The comment there describes the protocol. */
export class Link {
  /** Receives the messages that belong to no request, by their first word. */
  readonly handlers = new Map<string, (rest: string) => void>();
  private readonly key = randomWord();
  private readonly closed = new Deferred();
  private readonly heartbeat = setInterval(() => this.beat(), 1000);
  private lostWith: TargetLostError | undefined;
  private readonly waiting = new Set<(error: unknown) => void>();
  private readonly keptTexts: string[] = [];
  private request: Request | undefined;
  private silentSeconds = 0;
  private isReady = false;
  private openingDeadline = Infinity;
  private lastErrorOutput = '';
  /** Set once a test has been told to die: a silent target is then given up sooner. */
  isImpatient = false;
  /** For a watchdog, which each ping feeds. */
  pingsEverySecond = false;

  constructor(
    readonly connection: Connection,
    private readonly timeoutSeconds: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    const { child, input, stdout, stderr } = connection;
    this.listen('out', stdout);
    this.listen('err', stderr);
    input.on('error', () => {});
    child.on('error', (error) => this.lose(error.message));
    child.on('close', () => this.closed.resolve());
    const onEnd = async (): Promise<void> => {
      // What it wrote last may still be in its pipes, and a process that it left behind may hold them open.
      await finishesWithin(this.closed.promise, 1000);
      this.lose('the connection ended');
    };
    child.on('exit', onEnd);
    stdout.on('end', onEnd);
  }

  get isLost(): boolean {
    return this.lostWith !== undefined;
  }

  /** Sends the agent, and waits until it listens. `deadline` is on the clock of `performance.now()`. */
  async open(deadline: number): Promise<void> {
    this.openingDeadline = deadline;
    let onTerminal = false;
    this.handlers.set('terminal', () => {
      onTerminal = true;
      this.lose('it gives a terminal');
    });
    try {
      await this.expectAnswer(`${agent}\n${call('main', this.key)}`, {
        onData: (channel, data) => {
          if (channel === 'err') this.lastErrorOutput = (this.lastErrorOutput + data).slice(-QUOTED_BYTES);
        },
      });
      this.isReady = true;
      this.silentSeconds = 0;
    } catch (error) {
      if (!(error instanceof TargetLostError)) throw error;
      const lastLine = printable(this.lastErrorOutput.trim().split('\n').at(-1)!.trim()).replace(/\.$/, '');
      throw (
        this.connection.explainFailure?.(error.reason) ??
        new CovError(
          `--target reaches no shell: ${onTerminal ? error.reason : lastLine || error.reason}`,
          onTerminal
            ? 'Leave out its -t: a terminal would change the bytes that pass.'
            : 'Try the command by hand, with sh after it. It must ask for no password, and pass on stdin, stdout and stderr.',
        )
      );
    }
  }

  /** Runs a command in turn, and gives its exit status. */
  run(command: string, listener: RequestListener = {}): Promise<number> {
    if (this.request && !this.lostWith) throw new Error('the target is still busy with an earlier command');
    return this.expectAnswer(command, listener);
  }

  /** Runs one of the agent's functions in turn, and gives what it printed. */
  async ask(name: string, ...args: readonly string[]): Promise<{ status: number; output: Buffer }> {
    const chunks: Buffer[] = [];
    const status = await this.run(`${call(name, ...args)} >&7`, {
      onData(channel, data) {
        if (channel === 'out') chunks.push(data);
      },
    });
    return { status, output: Buffer.concat(chunks) };
  }

  /**
   * A word that stands for a text, and the command to run before the word is used. A shell reads its commands byte by
   * byte, so a long text that is needed often is sent only once, and kept in a variable.
   */
  keep(text: string): { word: string; preparation: string } {
    const isNew = !this.keptTexts.includes(text);
    if (isNew) this.keptTexts.push(text);
    const variable = `kept_${this.keptTexts.indexOf(text)}`;
    return { word: `"$${variable}"`, preparation: isNew ? `${variable}=${quote(text)}` : ':' };
  }

  /** Runs a command at once, also while another is at work. */
  now(command: string): void {
    if (!this.lostWith) this.connection.input.write(`now ${command}\n`);
  }

  /** Runs a command at once, and waits for its message that starts with `word`. */
  askNow(command: string, word: string): Promise<string> {
    const answer = new Deferred<string>();
    const earlier = this.handlers.get(word);
    this.handlers.set(word, (rest) => {
      this.handlers.delete(word);
      earlier?.(rest);
      answer.resolve(rest);
    });
    this.now(command);
    return this.unlessLost(answer.promise);
  }

  /** Settles as `work` does, or rejects when the target is lost. */
  unlessLost<T>(work: Promise<T>): Promise<T> {
    const result = new Deferred<T>();
    if (this.lostWith) result.reject(this.lostWith);
    this.waiting.add(result.reject);
    void work.then(result.resolve, result.reject).finally(() => this.waiting.delete(result.reject));
    return result.promise;
  }

  /** Gives the target up. */
  lose(reason: string): void {
    if (this.lostWith) return;
    this.lostWith = new TargetLostError(reason);
    clearInterval(this.heartbeat);
    for (const reject of this.waiting) reject(this.lostWith);
    this.waiting.clear();
  }

  /** The end of its input makes the agent kill what it started, and leave. */
  async close(): Promise<void> {
    const { child, input } = this.connection;
    const patience = this.lostWith ? LEAVING_WHEN_LOST_MS : LEAVING_MS;
    this.lose('the connection was closed');
    input.end();
    if (this.isReady) await finishesWithin(this.closed.promise, patience);
    if (child.exitCode === null && child.signalCode === null) killGroup(child.pid, 'SIGKILL');
    await finishesWithin(this.closed.promise, 1000);
    for (const stream of child.stdio) stream?.destroy();
    child.unref();
  }

  private expectAnswer(text: string, listener: RequestListener): Promise<number> {
    this.request = { ...listener, openChannels: new Set(['out', 'err']), status: new Deferred() };
    if (!this.lostWith) this.connection.input.write(`${text}\n`);
    return this.unlessLost(this.request.status.promise);
  }

  private listen(channel: Channel, stream: Readable): void {
    const splitter = new MarkSplitter(
      Buffer.from(`\x01${this.key} `),
      true,
      (data) => {
        if (this.request?.openChannels.has(channel)) this.request.onData?.(channel, data);
      },
      (message) => this.take(channel, message),
    );
    stream.on('error', () => {});
    stream.on('data', (chunk: Buffer) => {
      if (this.lostWith) return;
      // Noise before the agent answers, such as a program that is no shell, proves nothing.
      if (this.isReady) this.silentSeconds = 0;
      splitter.push(chunk);
    });
  }

  private take(channel: Channel, message: string): void {
    const [, word, rest] = /^(\S*) ?(.*)$/s.exec(message)!;
    const { request } = this;
    if (word === 'done' && request) {
      request.openChannels.delete(channel);
      if (request.openChannels.size > 0) return;
      this.request = undefined;
      request.status.resolve(Number(rest));
    } else if (this.handlers.has(word)) {
      this.handlers.get(word)!(rest);
    } else {
      request?.onMessage?.(word, rest);
    }
  }

  /** Counts beats instead of reading a clock, so that a stall of our own is not blamed on the target. */
  private beat(): void {
    this.silentSeconds++;
    const usual = this.isReady ? this.timeoutSeconds : Math.max(this.timeoutSeconds, this.connection.startSeconds ?? 0);
    const isImpatient = this.isImpatient || this.signal?.aborted;
    const limit = isImpatient ? Math.min(usual, SECONDS_WHEN_IMPATIENT) : usual;
    if (!this.isReady && this.signal?.aborted) this.lose('the run was stopped');
    else if (!this.isReady && performance.now() > this.openingDeadline) this.lose('it gave no answer');
    else if (this.silentSeconds > limit) this.lose(`it gave no answer for ${limit} seconds`);
    else if (this.isReady && (this.pingsEverySecond || this.silentSeconds >= Math.min(PING_SECONDS, limit - 1)))
      this.now('ping');
  }
}
