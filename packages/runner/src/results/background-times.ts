// What a results directory says about its empty jobs.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { readTextIfPresent, splitLines } from '@kernel-cov/core';

/** In a results directory: the captures of the empty jobs. */
export const BACKGROUND_DIRECTORY = 'background';
/** Beside those captures. It has a line for each that is complete: its name, and the seconds that its job took. */
export const TIMES_FILE = 'times.txt';

export function readBackgroundTimes(directory: string): Map<string, number> {
  return new Map(
    splitLines(readTextIfPresent(join(directory, TIMES_FILE))).flatMap((line) => {
      const [, name, seconds] = /^\s*(\S+)\s+(\d+(?:\.\d+)?)\s*$/.exec(line) ?? [];
      return name ? [[name, Number(seconds)] as const] : [];
    }),
  );
}

export function recordBackgroundTime(directory: string, name: string, seconds: number): void {
  appendFileSync(join(directory, TIMES_FILE), `${name} ${seconds.toFixed(3)}\n`);
}
