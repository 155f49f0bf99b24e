// What a database holds for kernel-cov itself: compressed parts, in one table. docs/database.md describes them.
import { InputError } from '@kernel-cov/core';
import type { DroppedRecord } from '../inputs/dropped-records.js';
import type { Skipped } from '../inputs/skipped.js';
import type { KindName } from '../model/kinds.js';

/** "kcov", in SQLite's `application_id`. */
export const APPLICATION_ID = 0x6b636f76;
/** In SQLite's `user_version`. */
export const FORMAT_VERSION = 1;
export const PARTS_TABLE = 'parts';
/** The counts of this many captures are stored together, which bounds the memory that writing takes. */
export const BLOCK_CAPTURES = 64;

export const PART = {
  catalog: 0,
  points: (file: number): number => 1 + file,
  hits: (file: number, block: number, fileCount: number): number => 1 + (1 + block) * fileCount + file,
};

export interface StoredFile {
  name: string;
  path: string;
  /** The tree that held it, if it was one that the user named. */
  tree?: 'source' | 'object';
  /** Two bytes for each of its functions, from `nameHash`, in base64. */
  functionHashes: string;
}

/** What one input had of one test. */
export interface StoredCapture {
  test: string;
  captureName: string;
  result?: string;
  /** How long its whole job took. */
  seconds?: number;
  /** Which empty jobs it is compared with. */
  run?: number;
}

/** A note, by its name in the object tree. */
export interface StoredNote {
  name: string;
  stamp?: number;
}

export interface StoredNotes {
  matched: StoredNote[];
  /** `units` are the base names of the sources other than headers that it has code of. */
  neverLoaded: (StoredNote & { functions: number; units: string[] })[];
  skipped: { recorded: string; name?: string }[];
}

export interface Catalog {
  files: StoredFile[];
  kinds: KindName[];
  hasBranches: boolean;
  /** The columns of the hits are the captures, and after them the empty jobs. */
  captures: StoredCapture[];
  emptyJobs: { run: number; seconds?: number }[];
  notes: StoredNotes;
  compilers: readonly string[];
  skipped: readonly Skipped[];
  droppedRecords: readonly DroppedRecord[];
  /** Doubts about the counts, which every reader should hear again. */
  warnings: readonly string[];
  /** What the caller knows of the tests and the sources, as JSON. */
  facts: unknown;
}

/** FNV-1a, cut to 16 bits, of a function's name up to its first dot. So `f.part.0` has the hash of `f`. */
export function nameHash(name: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < name.length && name[i] !== '.'; i++) hash = Math.imul(hash ^ name.charCodeAt(i), 0x01000193);
  return (hash ^ (hash >>> 16)) & 0xffff;
}

export function damagedDatabase(file: string, how: string): InputError {
  return new InputError(file, `the database is ${how}`, 'Copy it again, or make it again with cov-info -o.');
}
