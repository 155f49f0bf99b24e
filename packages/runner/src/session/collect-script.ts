import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { claimTemporary, CovError, releaseTemporary } from '@kernel-cov/core';
import { type GcovEntry, KERNEL_GCOV_DIRECTORY } from '@kernel-cov/gather';
import type { Settings } from '../results/settings.js';
import { runWithOurOutput } from './relay.js';

/** Runs `--collect-script` on this machine. Given a far target's counters, it finds a copy of them in `COV_GCOV_DIR`. */
export async function runCollectScript(settings: Settings, output: string, farEntries?: GcovEntry[]): Promise<void> {
  const script = settings.code_coverage_script;
  const copy = farEntries && claimTemporary(tmpdir());
  try {
    if (copy) writeEntries(copy, farEntries);
    const gcov = copy ? join(copy, settings.gcov_directory || KERNEL_GCOV_DIRECTORY) : settings.gcov_directory;
    const environment = { ...settings.environment, ...(gcov && { COV_GCOV_DIR: gcov }) };
    const { exitCode, signal } = await runWithOurOutput(script, [output], environment);
    if (exitCode !== 0)
      throw new CovError(`${script} ${describeFailure(exitCode, signal)}`, 'Mend it, and go on with cov-run --resume.');
  } finally {
    if (copy) releaseTemporary(copy);
  }
}

function describeFailure(exitCode: number | undefined, signal: NodeJS.Signals | undefined): string {
  if (signal) return `received signal ${constants.signals[signal]} while running`;
  return exitCode === undefined ? 'could not be run' : `returned error ${exitCode}`;
}

function writeEntries(root: string, entries: GcovEntry[]): void {
  // Links come last, so that no file is written through one.
  for (const entry of entries) {
    const path = join(root, entry.path);
    mkdirSync(dirname(path), { recursive: true });
    if ('counters' in entry) writeFileSync(path, entry.counters);
  }
  for (const entry of entries) if ('target' in entry) symlinkSync(entry.target, join(root, entry.path));
}
