import { Command, CommanderError, InvalidArgumentError } from 'commander';
import { asCovError, CovError, describeError, UsageError } from '../errors.js';
import { releaseAllTemporaries } from '../output/temporary.js';
import { stopAllThreads } from '../threads/stopping.js';
import { VERSION } from '../version.js';
import { addHelp, type Example } from './help.js';
import { Terminal } from './terminal.js';

export const EXIT = { done: 0, failed: 1, usage: 2, threshold: 3 } as const;
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

export interface CommandDefinition {
  name: string;
  /** What `--help` starts with. The commonest use comes first. */
  examples: [Example, ...Example[]];
  /** The exit status for wrong arguments, if the command must follow another tool's convention. Default: 2. */
  usageStatus?: number;
  /** Whether the command handles the stop signals itself. Otherwise they remove its temporary files and end it. */
  handlesSignals?: boolean;
  /** Declares the arguments on `program`, parses them and does the work. Returns the exit status. */
  run(program: Command, terminal: Terminal): Promise<number | void>;
}

/** Runs a command with the conventions that all of ours share for errors, signals and exit statuses. */
export async function runCommand(definition: CommandDefinition): Promise<void> {
  const { name, usageStatus = EXIT.usage } = definition;
  const terminal = new Terminal(name);
  const program = new Command(name)
    .version(VERSION, '--version')
    .exitOverride()
    .configureOutput({ outputError: (text) => terminal.say(`${asOneLine(text)}. See ${name} --help.`) });
  addHelp(program, definition.examples);
  // An error event with no listener would crash the command, as when the reader of a pipe has gone. Code that writes
  // results awaits the write and reports its failure there.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  if (!definition.handlesSignals) cleanUpOnSignals(terminal);
  try {
    process.exitCode = (await definition.run(program, terminal)) ?? EXIT.done;
  } catch (thrown) {
    const error = asCovError(thrown);
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? EXIT.done : usageStatus;
    } else if (error instanceof CovError) {
      for (const line of [...error.details, describeError(error)]) terminal.say(line);
      process.exitCode = error instanceof UsageError ? usageStatus : EXIT.failed;
    } else {
      throw error;
    }
  } finally {
    terminal.clearProgress();
    releaseAllTemporaries();
  }
}

/** Commander's message without its prefix, line breaks and final full stop. */
function asOneLine(message: string): string {
  return message
    .trim()
    .replace(/^error: /, '')
    .replace(/\n/g, ' ')
    .replace(/\.$/, '');
}

export function cleanUpOnSignals(terminal: Terminal): void {
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => {
      terminal.clearProgress();
      stopAllThreads();
      releaseAllTemporaries();
      // The handler has been removed, so this ends the process, and its parent sees which signal did.
      process.kill(process.pid, signal);
    });
  }
}

/** For a command that handles the stop signals itself. The reason is the signal's name. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  for (const signal of STOP_SIGNALS) process.on(signal, () => stop.abort(signal));
  return stop.signal;
}

/** Commander's parser for a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Commander's parser for a flag of which a second use would silently replace the first. */
export function onlyOnce(value: string, earlier: string | undefined): string {
  if (earlier !== undefined) throw new InvalidArgumentError('It can be given only once.');
  return value;
}

/** Commander's parser for a number within bounds. */
export function numberBetween(least: number, most: number, kind: 'whole number' | 'number' = 'number') {
  return (text: string): number => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (value >= least && value <= most && (kind === 'number' || Number.isInteger(value))) return value;
    const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a ${kind} ${range}.`);
  };
}

/** The flags after which the next word is a value, whatever it looks like. */
export function flagsWithValue(program: Command): Set<string | undefined> {
  return new Set(program.options.filter((option) => option.required).flatMap(({ long, short }) => [long, short]));
}
