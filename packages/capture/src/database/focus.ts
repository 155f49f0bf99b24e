import { normalize } from 'node:path';
import type { Placement } from '@kernel-cov/gather';
import { nameHash, type StoredFile } from './format.js';

/** What a question is about. Of a database, only the files that these may stand for are read. */
export interface Focus {
  /** Each may lack leading directories, or have more than the file's name. */
  paths: readonly string[];
  functions: readonly string[];
}

export function focusMatcher({ paths, functions }: Focus): (file: StoredFile, placement: Placement) => boolean {
  const byBaseName = new Map<string, string[]>();
  for (const path of paths.map((each) => `/${normalize(each)}`)) {
    byBaseName.set(baseNameOf(path), [...(byBaseName.get(baseNameOf(path)) ?? []), path]);
  }
  const hashes = new Set(functions.map(nameHash));
  return ({ functionHashes }, { name, path }) => {
    const candidates = byBaseName.get(baseNameOf(name)) ?? [];
    if (candidates.some((given) => `/${path}`.endsWith(given) || given.endsWith(`/${name}`))) return true;
    return hashes.size > 0 && hasAnyOf(Buffer.from(functionHashes, 'base64'), hashes);
  };
}

const baseNameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);

export function packHashes(names: readonly string[]): string {
  const bytes = Buffer.alloc(2 * names.length);
  names.forEach((name, index) => bytes.writeUInt16BE(nameHash(name), 2 * index));
  return bytes.toString('base64');
}

function hasAnyOf(packed: Buffer, hashes: Set<number>): boolean {
  for (let at = 0; at < packed.length; at += 2) if (hashes.has((packed[at] << 8) | packed[at + 1])) return true;
  return false;
}
