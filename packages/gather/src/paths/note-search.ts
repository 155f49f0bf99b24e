import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { addToGroup, isDirectory, isFile, realPathOf, walk, type WalkEntry, type WalkOptions } from '@kernel-cov/core';
import { below, prefixesOf } from './prefixes.js';

/**
 * With CONFIG_MODVERSIONS, old kernels compile x.c to .tmp_x.o, and so write .tmp_x.gcno. debugfs shows its counters
 * without the prefix (`deskew` in kernel/gcov/fs.c).
 */
const TEMPORARY_PREFIX = '.tmp_';

/** The file name of a note or counter file, without its suffix and without `.tmp_`. */
export function objectStem(path: string): string {
  const stem = basename(path).replace(/\.gc(no|da)$/, '');
  return stem.startsWith(TEMPORARY_PREFIX) ? stem.slice(TEMPORARY_PREFIX.length) : stem;
}

/** A note's path as given, then with `.tmp_` added or taken away. */
export function noteSpellings(path: string): string[] {
  const name = basename(path);
  const other = name.startsWith(TEMPORARY_PREFIX) ? name.slice(TEMPORARY_PREFIX.length) : TEMPORARY_PREFIX + name;
  return [path, join(dirname(path), other)];
}

/** The notes below a build directory, as absolute paths, each once. */
export function findNotes(root: string): string[] {
  return findNotesWithAliases(root).map(([path]) => path);
}

/** For each note below a build directory, the paths that lead to it: links give it more than one. */
export function findNotesWithAliases(root: string): string[][] {
  const realRoot = realpathSync(root);
  const pathsByRealPath = new Map<string, string[]>();
  const noteLinks: string[] = [];
  /** By real directory, with its final slash. */
  const directoryLinks = new Map<string, string[]>();
  const pending = [{ path: root, real: realRoot }];
  const walked = new Set([join(realRoot, '/')]);

  const follow = (link: string): void => {
    const real = isDirectory(link) ? realPathOf(link) : undefined;
    if (real === undefined || leadsToWholeTree(link, real, realRoot)) return;
    const prefix = join(real, '/');
    if (walked.has(prefix) || prefixesOf(prefix).some((each) => walked.has(each))) {
      addToGroup(directoryLinks, prefix, link);
    } else {
      walked.add(prefix);
      pending.push({ path: link, real });
    }
  };

  // `follow` adds to `pending` while this loop runs.
  for (const { path, real } of pending) {
    const skipDirectory = (name: string, inner: string): boolean => name === '.git' || walked.has(`${inner}/`);
    for (const { name, isLink } of walkIfReadable(real, skipDirectory, real === realRoot)) {
      if (!name.endsWith('.gcno')) {
        if (isLink) follow(join(path, name));
      } else if (isLink) {
        noteLinks.push(join(path, name));
      } else if (isFile(join(real, name))) {
        addToGroup(pathsByRealPath, join(real, name), join(path, name));
      }
    }
  }
  for (const link of noteLinks) if (isFile(link)) addToGroup(pathsByRealPath, realPathOf(link), link);
  if (directoryLinks.size === 0) return [...pathsByRealPath.values()];
  return [...pathsByRealPath].map(([real, paths]) => [...paths, ...pathsThroughLinks(real, directoryLinks)]);
}

function pathsThroughLinks(real: string, directoryLinks: Map<string, string[]>): string[] {
  return prefixesOf(real).flatMap((prefix) => {
    const links = directoryLinks.get(prefix) ?? [];
    return links.map((link) => join(link, real.slice(prefix.length)));
  });
}

/** Kbuild's `source` link, a link back up, or one to another build: what lies there is no part of this build. */
function leadsToWholeTree(link: string, real: string, realRoot: string): boolean {
  const leadsUp = real === realRoot || below(real, realRoot) !== undefined;
  return leadsUp || basename(link) === 'source' || existsSync(join(real, '.config'));
}

function walkIfReadable(directory: string, skipDirectory: WalkOptions['skipDirectory'], isRoot: boolean): WalkEntry[] {
  try {
    return walk(directory, { skipDirectory, lenient: true });
  } catch (error) {
    if (isRoot) throw error;
    return [];
  }
}
