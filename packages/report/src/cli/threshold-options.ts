import { KINDS } from '@kernel-cov/capture';
import { EXIT, numberBetween, type Terminal } from '@kernel-cov/core';
import type { Command } from 'commander';

export const percentage = numberBetween(0, 100);

export function addThresholdOptions(program: Command): Command {
  program.optionsGroup('Thresholds (exit status 3 if missed):');
  for (const { name } of KINDS)
    program.option(`--fail-under-${name} <percent>`, `the least percentage of ${name} that must be hit`, percentage);
  return program;
}

export function statusForMissed(missed: string[], terminal: Terminal): number {
  for (const sentence of missed) terminal.say(sentence);
  return missed.length > 0 ? EXIT.threshold : EXIT.done;
}

export const EXIT_STATUS_HELP = '\nExit status: 0 done, 1 failed, 2 wrong usage, 3 a threshold missed.';
