import { join } from 'node:path';
import { readTextIfPresent, splitLines } from '@kernel-cov/core';
import type { Result } from './protocol.js';

/** What happened in a job, in order. Only IGT's packet logs have overrides. */
export type JournalEntry =
  | { kind: 'subtest'; name: string }
  | { kind: 'exit' | 'timeout'; code: number; seconds: number }
  | { kind: 'override'; result: Result };

/** The code for a job that was stopped in order, by SIGHUP, and counts as not run. */
export const NOT_RUN = -1;

export const endingLine = (kind: 'exit' | 'timeout', code: number, seconds: number): string =>
  `${kind}:${code} (${seconds.toFixed(3)}s)\n`;

export function readJournal(directory: string): JournalEntry[] {
  const file = join(directory, 'journal.txt');
  // A crash can leave a run of NULs where the last lines were to be.
  const lines = splitLines(readTextIfPresent(file).replace(/\0+/g, '\n'));
  return lines
    .map((line) => line.trim())
    .filter(Boolean)
    .map((line): JournalEntry => {
      const [, kind, code, seconds] = /^(exit|timeout):(-?\d*)(?:.*\(([\d.]+))?/.exec(line) ?? [];
      return kind
        ? { kind: kind as 'exit' | 'timeout', code: parseInt(code) || 0, seconds: parseFloat(seconds) || 0 }
        : { kind: 'subtest', name: line };
    });
}

export const subtestsOf = (journal: readonly JournalEntry[]): string[] => [
  ...new Set(journal.flatMap((entry) => (entry.kind === 'subtest' ? entry.name : []))),
];
