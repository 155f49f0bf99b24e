// Replaces our files in a directory that may also hold the user's, which are never copied or taken out of it.
// The directory is renamed while our files are exchanged, so that its own name shows either a whole report or nothing.
// If it cannot be renamed, all old files leave before the first new one arrives, so two reports are never mixed.
// The caller holds the directory's lock.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { CovError } from '../errors.js';
import { isDirectory } from '../input/walk.js';
import { planSwap, type SwapPlan } from './swap-plan.js';
import { claimTemporary, isTemporaryName, releaseTemporary } from './temporary.js';

/**
 * The new files get this name once all are written. If the command is killed after that, the next one finishes the
 * swap.
 */
const INCOMING = '.kernel-cov-incoming';

/** Not hidden, since after a kill this is where the user's own files are. */
const asideOf = (directory: string): string => `${directory}.kernel-cov-swap`;

/** Puts the files of `staging` in place of ours in `directory`. A failure leaves the old ones. */
export function swapIn(directory: string, staging: string): void {
  const plan = planSwap(directory, staging, directory);
  const discarded = claimTemporary(directory);
  const renames = new Renames();
  try {
    fs.mkdirSync(discarded);
    renames.add(staging, join(directory, INCOMING));
    const place = stepAside(directory, discarded, renames);
    exchange(place, plan, place + discarded.slice(directory.length), renames);
    if (place !== directory) renames.add(place, directory);
  } catch (error) {
    renames.undo();
    throw error;
  } finally {
    releaseTemporary(discarded);
  }
}

/** Finishes the swap that a killed command left in or beside `directory`, if there is one. */
export function finishInterruptedSwap(directory: string): void {
  const aside = asideOf(directory);
  const place = isDirectory(aside) ? aside : directory;
  if (isDirectory(join(place, INCOMING))) {
    const plan = planSwap(place, join(place, INCOMING), place);
    const discarded = claimTemporary(place);
    try {
      fs.mkdirSync(discarded);
      exchange(place, plan, discarded, new Renames());
    } finally {
      releaseTemporary(discarded);
    }
  }
  if (place === aside) bringBack(aside, directory);
}

/** Returns where the directory now is. */
function stepAside(directory: string, ownTemporary: string, renames: Renames): string {
  const isWorkingDirectory = `${process.cwd()}/`.startsWith(join(directory, '/'));
  const hasOtherWriter = fs
    .readdirSync(directory)
    .some((name) => isTemporaryName(name) && join(directory, name) !== ownTemporary);
  if (isWorkingDirectory || hasOtherWriter) return directory;
  try {
    renames.add(directory, asideOf(directory));
    return asideOf(directory);
  } catch {
    // It is a mount point, or its parent is not ours to change.
    return directory;
  }
}

function exchange(place: string, { leaving, arriving }: SwapPlan, discarded: string, renames: Renames): void {
  const incoming = join(place, INCOMING);
  for (const [index, name] of leaving.entries()) renames.add(join(place, name), join(discarded, String(index)));
  for (const name of arriving) renames.add(join(incoming, name), join(place, name));
  renames.add(incoming, join(discarded, INCOMING));
}

/** Someone may have made the directory again since the kill. What they put in it stays too. */
function bringBack(aside: string, directory: string): void {
  const added = isDirectory(directory) ? fs.readdirSync(directory) : [];
  const clash = added.find((name) => fs.lstatSync(join(aside, name), { throwIfNoEntry: false }));
  if (clash) {
    throw new CovError(
      `a killed run left the files of ${directory} in ${aside}, and now both have a ${clash}`,
      'Move or delete one of the two, and run again.',
    );
  }
  for (const name of added) fs.renameSync(join(directory, name), join(aside, name));
  fs.renameSync(aside, directory);
}

class Renames {
  private readonly done: [from: string, to: string][] = [];

  add(from: string, to: string): void {
    fs.renameSync(from, to);
    this.done.push([from, to]);
  }

  /** Goes back through the same states, so the next run can finish from wherever this stops. */
  undo(): void {
    for (const [from, to] of this.done.toReversed()) fs.renameSync(to, from);
  }
}
