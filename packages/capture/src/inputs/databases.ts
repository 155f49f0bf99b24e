import { closeSync, openSync, readSync } from 'node:fs';
import { isFile } from '@kernel-cov/core';
import type { Placement, Trees } from '@kernel-cov/gather';
import type { Database } from '../database/database.js';
import { type Focus, focusMatcher } from '../database/focus.js';
import { APPLICATION_ID, type Catalog } from '../database/format.js';
import { placeStoredFiles } from '../database/placements.js';
import { applicationIdOf, HEADER_BYTES } from '../database/sqlite-file.js';
import type { Draft } from '../model/draft.js';

/** What was read from a database, besides its points and counts. */
export interface StoredInput {
  path: string;
  catalog: Catalog;
  /** All its files, also those that were not read. Empty if they had to be placed anew, and so were all read. */
  placements: Placement[];
  /** For each of the catalog's captures, its name among a test's `inputs`. */
  inputs: string[];
  /** For each of the catalog's empty jobs, if hits by test were read. */
  emptyJobHits: Uint8Array[];
}

export interface DatabaseReading {
  trees: Trees;
  /** Whether the user says where recorded paths are now. */
  hasMap: boolean;
  focus: Focus | undefined;
  byTest: boolean;
}

export function isOurDatabase(path: string): boolean {
  try {
    if (path === '-' || !isFile(path)) return false;
    const fd = openSync(path, 'r');
    try {
      const head = Buffer.alloc(HEADER_BYTES);
      readSync(fd, head, 0, head.length, 0);
      return applicationIdOf(head) === APPLICATION_ID;
    } finally {
      closeSync(fd);
    }
  } catch {
    return false;
  }
}

export function readDatabase(
  database: Database,
  draft: Draft,
  { trees, hasMap, focus, byTest }: DatabaseReading,
): StoredInput {
  const { catalog } = database;
  const placements = hasMap ? undefined : placeStoredFiles(catalog.files, trees);
  const isWanted = focus && focusMatcher(focus);
  const wanted = catalog.files
    .map((_, index) => ({ index, placement: placements?.[index] }))
    .filter(({ index, placement }) => !isWanted || !placement || isWanted(catalog.files[index], placement));
  const emptyJobHits = database.read(wanted, draft, { byTest });
  for (const warning of catalog.warnings) draft.warn(warning);
  draft.expectedKinds.push(...catalog.kinds);
  return {
    path: database.file,
    catalog,
    placements: placements ?? [],
    inputs: catalog.captures.map((_, index) => database.inputOf(index)),
    emptyJobHits,
  };
}
