import * as fs from 'node:fs';
import { join } from 'node:path';
import { TWIN_DIRECTORY } from '@kernel-cov/capture';
import { isDirectory } from '@kernel-cov/core';
import { FILE, runDirectory } from './layout.js';
import type { History } from './store.js';

/** What a pruned run keeps. */
const KEPT = new Set([FILE.record, FILE.tracefile, TWIN_DIRECTORY]);

/** Marks all but the newest runs of a branch as having no pages. The baseline is spared: the next run is compared with it. */
export function markForPruning({ branches }: History, name: string, keep: number): void {
  const { runs = [] } = branches.find((branch) => branch.name === name) ?? {};
  const baseline = runs.findLast(({ isBaseline }) => isBaseline);
  for (const run of runs.slice(0, -keep)) if (run !== baseline) run.hasPages = false;
}

/** Removes the pages of the marked runs. It is safe to interrupt and to repeat. */
export function prune(site: string, { branches }: History): void {
  for (const { name, runs } of branches) {
    for (const { id, hasPages } of runs) if (!hasPages) pruneRun(join(site, runDirectory(name, id)));
  }
}

function pruneRun(directory: string): void {
  if (!isDirectory(directory)) return;
  const names = fs.readdirSync(directory).filter((name) => !KEPT.has(name));
  // The index goes first. Without it a half-pruned run counts as pruned, even if history.json is lost.
  const indexFirst = [...names.filter((name) => name === FILE.index), ...names.filter((name) => name !== FILE.index)];
  for (const name of indexFirst) fs.rmSync(join(directory, name), { recursive: true });
}
