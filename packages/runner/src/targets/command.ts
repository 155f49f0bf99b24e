import { type ChildProcess, spawn } from 'node:child_process';
import { CovError, findProgram, isDirectory, killGroup, printable } from '@kernel-cov/core';
import type { Settings } from '../results/settings.js';
import { splitSimpleCommand } from '../split-command.js';
import type { Route } from './shell/target.js';
import { Deferred, finishesWithin, untilStopped } from './waiting.js';

interface RouteControl {
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
}

/** The way to a shell behind a command such as ssh. */
export function commandRoute(settings: Settings, control: RouteControl): Route {
  // A resume may start elsewhere, and the commands may name files by relative paths.
  const cwd = isDirectory(settings.command_directory) ? settings.command_directory : undefined;
  const wordsOf = (command: string, flag: string): string[] => {
    const words = splitSimpleCommand(command, flag);
    if (words[0].includes('/') || findProgram(words[0])) return words;
    throw new CovError(`${flag}: ${words[0]} is not in PATH`, 'Install it, or give its path.');
  };
  const target = wordsOf(settings.target, '--target');
  const reboot = settings.reboot_command ? wordsOf(settings.reboot_command, '--reboot-command') : undefined;
  // In a session of its own, it does not get the terminal's Ctrl-C, and so can still carry our orders to stop.
  const start = ([program, ...args]: string[], stdio: ('ignore' | 'pipe')[]): ChildProcess =>
    spawn(program, args, { cwd, stdio, detached: true });

  return {
    canRestart: reboot !== undefined,
    connect() {
      const child = start([...target, 'sh'], ['pipe', 'pipe', 'pipe']);
      return { child, input: child.stdin!, stdout: child.stdout!, stderr: child.stderr! };
    },
    async restart() {
      if (reboot) await awaitReboot(start(reboot, ['ignore', 'ignore', 'ignore']), settings.reboot_timeout, control);
    },
  };
}

/** A command that fails is only worth a warning: `ssh board reboot` does, and the machine may come back all the same. */
async function awaitReboot(child: ChildProcess, seconds: number, { signal, onWarning }: RouteControl): Promise<void> {
  const ended = new Deferred<string | undefined>();
  child.on('error', (error) => ended.resolve(`could not be run: ${printable(error.message)}`));
  child.on('exit', (code, name) => ended.resolve(code === 0 ? undefined : `ended with ${code ?? name}`));
  await finishesWithin(untilStopped(ended.promise, signal), seconds * 1000);
  if (!(await finishesWithin(ended.promise, 0))) killGroup(child.pid, 'SIGKILL');
  const failure = await ended.promise;
  if (failure && !signal?.aborted) onWarning?.(`--reboot-command ${failure}`);
}
