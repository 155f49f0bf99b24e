import { type Dirent, readdirSync, realpathSync, statSync } from 'node:fs';
import { errorCode } from '../errors.js';
import { compareText } from '../text/words.js';

export interface WalkEntry {
  /** Relative to the root of the walk. */
  name: string;
  isLink: boolean;
}

export interface WalkOptions {
  skipDirectory?: (name: string, path: string) => boolean;
  /** Pass over directories that may not be read, instead of failing. */
  lenient?: boolean;
}

/** Everything but directories below `root`, in a stable order. Links are listed, never followed. */
export function walk(root: string, options: WalkOptions = {}): WalkEntry[] {
  const found: WalkEntry[] = [];
  const visit = (prefix: string): void => {
    let entries: Dirent[];
    try {
      entries = readdirSync(`${root}/${prefix}`, { withFileTypes: true });
    } catch (error) {
      // A directory can vanish during the walk: a reset removes those of unloaded modules from debugfs.
      if (prefix && (options.lenient || errorCode(error) === 'ENOENT')) return;
      throw error;
    }
    for (const entry of entries.sort((a, b) => compareText(a.name, b.name))) {
      const name = prefix + entry.name;
      if (!entry.isDirectory()) found.push({ name, isLink: entry.isSymbolicLink() });
      else if (!options.skipDirectory?.(entry.name, `${root}/${name}`)) visit(`${name}/`);
    }
  };
  visit('');
  return found;
}

export function listFiles(root: string, skipDirectory?: WalkOptions['skipDirectory']): string[] {
  return walk(root, { skipDirectory }).map((entry) => entry.name);
}

function kindOf(path: string): 'file' | 'directory' | undefined {
  try {
    const status = statSync(path, { throwIfNoEntry: false });
    if (status?.isFile()) return 'file';
    return status?.isDirectory() ? 'directory' : undefined;
  } catch {
    return undefined;
  }
}

/** The path with its links resolved, or as it is if it leads nowhere. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path;
  }
}

export const isFile = (path: string): boolean => kindOf(path) === 'file';
export const isDirectory = (path: string): boolean => kindOf(path) === 'directory';
