import * as fs from 'node:fs';
import { join } from 'node:path';
import { isDirectory } from '@kernel-cov/core';
import { FILE, runDirectory } from './layout.js';
import type { History } from './store.js';

/** What a pruned run keeps. */
const KEPT = new Set([FILE.record, FILE.tracefile]);

/** Marks all but the newest runs of a branch as having no pages. The baseline keeps its own, which the next night needs. */
export function markForPruning({ branches }: History, name: string, keep: number): void {
  const { runs = [] } = branches.find((branch) => branch.name === name) ?? {};
  const baseline = runs.findLast(({ isBaseline }) => isBaseline);
  for (const run of runs.slice(0, -keep)) if (run !== baseline) run.hasPages = false;
}

/** Removes the pages that nothing links to any more. It can be cut short and done again. */
export function prune(site: string, { branches }: History): void {
  for (const { name, runs } of branches) {
    for (const directory of runs
      .filter(({ hasPages }) => !hasPages)
      .map(({ id }) => join(site, runDirectory(name, id)))) {
      // Without its index, a run counts as pruned even if history.json is lost.
      const doomed = isDirectory(directory) ? fs.readdirSync(directory).filter((each) => !KEPT.has(each)) : [];
      for (const each of doomed.sort((a, b) => Number(b === FILE.index) - Number(a === FILE.index)))
        fs.rmSync(join(directory, each), { recursive: true });
    }
  }
}
