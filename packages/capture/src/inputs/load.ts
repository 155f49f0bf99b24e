import { InputError, orInputError, UsageError } from '@kernel-cov/core';
import type { Placement, Trees } from '@kernel-cov/gather';
import { StoredObjects } from '../database/stored-objects.js';
import type { Coverage } from '../model/coverage.js';
import { BuiltObjects } from './built-objects.js';
import { isOurDatabase, type StoredInput } from './databases.js';
import type { DroppedRecord } from './dropped-records.js';
import { findInputs } from './find.js';
import { InputMerger } from './merger.js';
import type { InputOptions, Needs } from './options.js';
import type { Skipped } from './skipped.js';
import { findUnloaded, type NeverLoaded, type UnloadedObject } from './unloaded.js';

export interface Loaded {
  coverage: Coverage;
  /** Those of the coverage, and with a focus, also those that were not read. */
  allFiles: readonly Placement[];
  /** False if the inputs record no branch at all, as lcov by default does not. */
  hasBranches: boolean;
  /** The inputs that were read, directories expanded. */
  inputs: string[];
  /** The files that were not named themselves, but found in a directory. */
  foundInDirectories: string[];
  /** The inputs that are tracefiles. */
  tracefiles: string[];
  databases: StoredInput[];
  skipped: Skipped[];
  droppedRecords: DroppedRecord[];
  /** The warnings that were given about the counts themselves. */
  doubts: string[];
  objects: BuiltObjects;
  neverLoaded: NeverLoaded[];
  compilers: string[];
  /** The names of the captures that were skipped. */
  unreadableCaptures: Set<string>;
}

/** Reads and merges inputs. One that cannot be read is skipped, named and counted; having none left is a failure. */
export async function loadInputs(options: InputOptions, trees: Trees, needs: Needs): Promise<Loaded> {
  if (options.inputs.length === 0)
    throw new UsageError('no input named', 'Name an archive, a tracefile or a directory.');
  if (options.allObjects && trees.noteRoots.length === 0) {
    throw new UsageError('--all-objects needs the object tree', 'Name it with -O, or with -k for an in-tree build.');
  }
  const expansions = options.inputs.map((named) => findInputs(named, options));
  const paths = expansions.flat();
  const { hitsByTest = false } = needs;
  const keepsHits = typeof hitsByTest === 'function' ? hitsByTest(paths) : hitsByTest;
  const focus = needs.focus && !options.allObjects && paths.every(isOurDatabase) ? needs.focus : undefined;
  const merger = new InputMerger(paths, trees, options, needs, { keepsHits, focus });
  await merger.readAll();

  const { builder, decoder, skips, inputs, tracefiles, databases, unreadableCaptures } = merger;
  const catalogs = databases.map(({ catalog }) => catalog);
  // With --all-objects the coverage is finished again below. Only the last time may warn, or warnings would repeat.
  let coverage = builder.finish(trees, options.allObjects ? undefined : options.onWarning, {
    isPartial: Boolean(focus),
  });
  const stored = new StoredObjects(catalogs, trees);
  const hasOnlyDatabases = databases.length === inputs.length;
  const search = lazySearch(
    trees,
    [...decoder.notes.mentioned()],
    stored,
    tracefiles.length + databases.length > 0 ? coverage : undefined,
  );
  const objects = new BuiltObjects(trees, {
    matched: decoder.notes.matched().flatMap(({ local, inArchive }) => (inArchive ? [] : [local])),
    skipped: decoder.skippedNotes,
    stored,
    findNeverLoaded: hasOnlyDatabases ? undefined : search,
  });
  const neverLoaded = needs.neverLoaded || options.allObjects ? objects.listNeverLoaded() : [];
  if (options.allObjects) {
    const draft = builder.draft('', '');
    for (const { location } of search()) {
      const error = orInputError(() => decoder.declareUnloaded(location, draft));
      if (error) skips.addObject(location.local, error);
    }
    const found = new Set(search().map(({ note }) => note));
    for (const { name } of stored.neverLoaded.filter((note) => !found.has(note.name) && !stored.locate(note))) {
      const hint = 'Give -O the object tree of the build that was measured.';
      skips.addObject(name, new InputError(name, 'it was never loaded, and its note is missing', hint));
    }
    builder.accept(draft);
    coverage = builder.finish(trees, options.onWarning);
  }
  const unread = focus
    ? databases.flatMap(({ placements }) => placements).filter(({ name }) => !coverage.file(name))
    : [];
  return {
    coverage,
    allFiles: [...coverage.files, ...new Map(unread.map((file) => [file.name, file])).values()],
    hasBranches:
      catalogs.some((each) => each.hasBranches) || coverage.files.some(({ branches }) => branches.lines.length > 0),
    inputs,
    foundInDirectories: expansions.flatMap((found, index) => found.filter((path) => path !== options.inputs[index])),
    tracefiles,
    databases,
    skipped: skips.report(),
    droppedRecords: merger.dropped.report(builder.points.files, trees),
    doubts: builder.doubts,
    objects,
    neverLoaded,
    compilers: [...new Set([...decoder.compilers, ...catalogs.flatMap(({ compilers }) => compilers)])].sort(),
    unreadableCaptures,
  };
}

/** A function of its own, so that what it returns keeps only these alive, and not all that the reading took. */
function lazySearch(
  trees: Trees,
  mentioned: string[],
  stored: StoredObjects,
  traced: Coverage | undefined,
): () => UnloadedObject[] {
  let found: UnloadedObject[] | undefined;
  return () => {
    found ??= findUnloaded(trees, new Set([...mentioned, ...stored.mentionedPaths()]), traced);
    return found;
  };
}
