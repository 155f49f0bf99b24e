import { CovError, splitLines } from '@kernel-cov/core';
import { type ProgramOutput, runScript, scriptProgram } from '../../targets/run-program.js';
import type { Program, Target } from '../../targets/target.js';
import { logLinesOf } from './kernel-log.js';
import { parseKtap } from './ktap.js';
import script from './target.sh';

/** A function of target.sh, with its arguments, as the program of a job. */
export const stepOf = (...args: string[]): Program => scriptProgram(script, ...args);

export const runStep = (target: Target, ...args: string[]): Promise<ProgramOutput> =>
  runScript(target, script, ...args);

export const complaintOf = ({ stderr, status }: ProgramOutput): string =>
  splitLines(stderr.toString().trim()).at(-1) || `exit status ${status}`;

/** KUnit on a target, as it is now. */
export interface KernelState {
  /** The suites in debugfs, and whether each can be run again from there. */
  suites: Map<string, { canRerun: boolean }>;
  loadedModules: Set<string>;
  /** The value of filter_glob. Undefined if that cannot be written. */
  filter: string | undefined;
}

export async function readKernelState(target: Target): Promise<KernelState> {
  const output = await runStep(target, 'describe');
  if (output.status !== 0)
    throw new CovError(`cannot look for KUnit's suites: ${complaintOf(output)}`, 'Check that the target has a sh.');
  const state: KernelState = { suites: new Map(), loadedModules: new Set(), filter: undefined };
  for (const line of splitLines(output.stdout.toString())) {
    const [, word, value] = /^(\w+) (.*)$/.exec(line) ?? [];
    if (word === 'rerunnable' || word === 'once') state.suites.set(value, { canRerun: word === 'rerunnable' });
    if (word === 'loaded') state.loadedModules.add(value);
    // A filter cannot be unset again, and this is what the kernel uses in place of none.
    if (word === 'filter') state.filter = value === '(null)' || value === '' ? '*.*' : value;
  }
  return state;
}

/** The suites that ran before the first process, for a kernel that shows none in debugfs. */
export async function suitesInBootLog(target: Target): Promise<string[]> {
  const lines = [...logLinesOf([(await runStep(target, 'boot_results')).stdout])];
  const bootEnd = lines.findIndex(({ text }) => /^Run .* as init process/.test(text));
  return [...new Set(parseKtap(lines.slice(0, bootEnd + 1)).map(({ name }) => name))];
}
