import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { listFiles, makeDirectories } from '@kernel-cov/core';

function hasContent(file: string, content: Buffer): boolean {
  return fs.statSync(file, { throwIfNoEntry: false })?.size === content.length && fs.readFileSync(file).equals(content);
}

/** Assets come first and pages last, so that a page never links to a file that is not there yet. */
function stageOf(name: string): number {
  if (name.startsWith('assets/')) return 0;
  return name.endsWith('.html') ? 2 : 1;
}

/** Among pages, the deeper ones come first, because the pages above link to them. Assets keep their order. */
function byMoveOrder(a: string, b: string): number {
  const depthOf = (name: string): number => (name.startsWith('assets/') ? 0 : name.split('/').length);
  return stageOf(a) - stageOf(b) || depthOf(b) - depthOf(a);
}

/**
 * Moves the staged files into the site. Everything is written by now, so a full disk has already failed and only renames
 * are left. Their order keeps every link working if we are killed: first the new run, from which the rest can be
 * rebuilt, then the files that are derived from the runs.
 */
export function moveIntoSite(site: string, staging: string, newRun: string | undefined): void {
  const derived = listFiles(staging, (_, path) => newRun !== undefined && path === join(staging, newRun));
  const changed = derived.filter((name) => !hasContent(join(site, name), fs.readFileSync(join(staging, name))));
  const order = [...(newRun ? [newRun] : []), ...changed.sort(byMoveOrder)];
  for (const name of order) makeDirectories(dirname(join(site, name)));
  for (const name of order) fs.renameSync(join(staging, name), join(site, name));
}
