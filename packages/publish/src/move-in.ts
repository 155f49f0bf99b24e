import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { listFiles, makeDirectories } from '@kernel-cov/core';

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
  for (const name of order) makeDirectories(dirname(join(site, name)));
  for (const name of order) fs.renameSync(join(staging, name), join(site, name));
}
