import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { isDirectory, listFiles } from '@kernel-cov/gather';
import { FILE, runDirectory } from './layout.js';
import type { History } from './store.js';

/** What a pruned run keeps. */
const KEPT = new Set([FILE.record, FILE.tracefile]);

function hasContent(file: string, content: Buffer): boolean {
  return fs.statSync(file, { throwIfNoEntry: false })?.size === content.length && fs.readFileSync(file).equals(content);
}

/**
 * Moves a staged copy of the site into place. All is written by now, so only renames are left, and a full disk has
 * failed before this. Each step leaves every link alive: first the new run, which is what counts, then what is derived
 * from the runs, deepest first.
 */
export function moveIntoSite(site: string, staging: string, newRun: string | undefined): void {
  const depth = (name: string): number => name.split('/').length;
  const derived = listFiles(staging, (_, path) => newRun !== undefined && path === join(staging, newRun));
  const changed = derived.filter((name) => !hasContent(join(site, name), fs.readFileSync(join(staging, name))));
  // Pages come after the files that they link to, and the assets before all.
  const rank = (name: string): number =>
    name.startsWith('assets/') ? -1000 : (name.endsWith('.html') ? 100 : 0) - depth(name);
  const order = [...(newRun ? [newRun] : []), ...changed.sort((a, b) => rank(a) - rank(b))];
  for (const name of order) fs.mkdirSync(dirname(join(site, name)), { recursive: true });
  for (const name of order) fs.renameSync(join(staging, name), join(site, name));
}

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
