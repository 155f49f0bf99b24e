import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { CovError } from '../errors.js';
import { MANIFEST, readManifest } from './manifest.js';

/** The page that readers start from. It leaves first and arrives last, so that its links always work. */
const FRONT_PAGE = 'index.html';

/** Paths below the directory, in the order in which they move. A directory moves as one where it can. */
export interface SwapPlan {
  leaving: string[];
  arriving: string[];
}

/**
 * What is left to do to replace our files in `directory` by those in `incoming`. The old manifest is the last to leave
 * and the new one the first to arrive, so the files themselves tell how far an interrupted swap got.
 */
export function planSwap(directory: string, incoming: string, shownAs: string): SwapPlan {
  const isNewManifestWaiting = fs.existsSync(join(incoming, MANIFEST));
  const leaving = isNewManifestWaiting ? inOrderOfArrival(ourEntries(directory)).reverse() : [];
  const vacated = new Set(leaving);

  const arrivingBelow = (parent: string): string[] =>
    fs.readdirSync(join(incoming, parent), { withFileTypes: true }).flatMap((entry) => {
      const name = join(parent, entry.name);
      const present = fs.lstatSync(join(directory, name), { throwIfNoEntry: false });
      if (!present || vacated.has(name)) return [name];
      if (present.isDirectory() && entry.isDirectory()) return arrivingBelow(name);
      throw new CovError(
        `${join(shownAs, name)} is in the way, and kernel-cov did not write it`,
        'Move it, or name another output directory.',
      );
    });
  return { leaving, arriving: inOrderOfArrival(arrivingBelow('.')) };
}

function inOrderOfArrival(names: string[]): string[] {
  const rank = (name: string): number => {
    if (name === MANIFEST) return 0;
    return name === FRONT_PAGE ? 2 : 1;
  };
  return names.toSorted((a, b) => rank(a) - rank(b));
}

/** Our files, and the directories that hold nothing else. No link is followed, so a manifest cannot lead outside. */
function ourEntries(directory: string): string[] {
  const files = new Set([MANIFEST, ...readManifest(directory)]);
  const parents = new Set<string>();
  for (const file of files) {
    for (let parent = dirname(file); !parents.has(parent); parent = dirname(parent)) parents.add(parent);
  }

  const oursBelow = (parent: string): { names: string[]; isAll: boolean } => {
    const parts = fs.readdirSync(join(directory, parent), { withFileTypes: true }).map((entry) => {
      const name = join(parent, entry.name);
      const isListed = (entry.isDirectory() ? parents : files).has(name);
      if (!isListed) return { names: [], isAll: false };
      if (!entry.isDirectory()) return { names: [name], isAll: true };
      const inside = oursBelow(name);
      return inside.isAll ? { names: [name], isAll: true } : inside;
    });
    return { names: parts.flatMap(({ names }) => names), isAll: parts.every(({ isAll }) => isAll) };
  };
  return oursBelow('.').names;
}
