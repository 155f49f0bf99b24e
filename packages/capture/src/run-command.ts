import { constants } from 'node:os';
import { CovError, findProgram, STOP_SIGNALS } from '@kernel-cov/core';
import { resetCounters } from '@kernel-cov/gather';
import { type CaptureOptions, captureTrees } from './capture.js';

/** The command of `cov-capture OUTPUT -- CMD` cannot be run. */
export class CommandNotFoundError extends CovError {}

/** Zeroes the counters, runs a command on our own terminal, and returns its status as a shell would give it. */
export async function runFromZero([program, ...args]: string[], options: CaptureOptions): Promise<number> {
  captureTrees(options);
  if (!findProgram(program))
    throw new CommandNotFoundError(`${program}: command not found`, 'Check its name, and PATH.');
  // Loaded before the reset, so that loading it does not count as the command's doing.
  const { execa } = await import('execa');
  resetCounters(options);
  const child = execa(program, args, { stdio: 'inherit', reject: false, cleanup: false, forceKillAfterDelay: false });
  // On Ctrl-C and the like, only the command is stopped, so that its coverage up to then is still captured.
  const forward = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, forward);
  const { exitCode, signal } = await child;
  for (const each of STOP_SIGNALS) process.off(each, forward);
  if (exitCode !== undefined) return exitCode;
  // A shell gives 128 plus the signal's number for a killed command, and 126 for one that it could not execute.
  return signal ? 128 + constants.signals[signal] : 126;
}
