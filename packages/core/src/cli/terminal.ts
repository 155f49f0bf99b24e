import type { Listener } from '../errors.js';
import { printable } from '../text/words.js';

/** Returns to the start of the line and erases it. */
const ERASE_LINE = '\r\x1b[K';
const QUIET_START_MS = 1000;
const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 10_000;

/** Writes a command's messages and results. Progress is shown on stderr only if the work takes over a second. */
export class Terminal {
  private nextProgress = Date.now() + QUIET_START_MS;
  private progressShown = false;

  constructor(private readonly command: string) {}

  readonly listener: Required<Listener> = {
    onWarning: (message) => this.say(`warning: ${message}`),
    onProgress: (task, done, total) => this.progress(`${task}: ${done} of ${total}`),
  };

  /** Writes a message to stderr, after the command's name. */
  say(message: string): void {
    this.clearProgress();
    process.stderr.write(`${this.command}: ${printable(message)}\n`);
  }

  /** Writes a line of results to stdout. */
  print(line: string): void {
    this.clearProgress();
    process.stdout.write(`${printable(line)}\n`);
  }

  clearProgress(): void {
    if (this.progressShown) process.stderr.write(ERASE_LINE);
    this.progressShown = false;
  }

  /** Says how far the work has come, no more often than a reader can follow. */
  progress(text: string): void {
    const now = Date.now();
    if (now < this.nextProgress) return;
    const inPlace = process.stderr.isTTY && process.env.TERM !== 'dumb';
    this.nextProgress = now + (inPlace ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS);
    if (!inPlace) return this.say(text);
    process.stderr.write(
      `\r${`${this.command}: ${printable(text)}`.slice(0, (process.stderr.columns || Infinity) - 1)}\x1b[K`,
    );
    this.progressShown = true;
  }
}
