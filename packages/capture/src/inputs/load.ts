import {
  CovError,
  displayName,
  InputError,
  type Listener,
  orInputError,
  type ThreadOptions,
  UsageError,
  yieldToEvents,
} from '@kernel-cov/core';
import { testNameOfFile, type TreeOptions, type Trees } from '@kernel-cov/gather';
import type { EngineOptions } from '../engines/engine.js';
import { SnapshotDecoder } from '../engines/snapshot-decoder.js';
import { CoverageBuilder } from '../model/builder.js';
import type { Coverage } from '../model/coverage.js';
import type { Draft } from '../model/draft.js';
import { newDecodePool } from '../threads/decode-pool.js';
import { type ReadInput, readInOrder } from '../threads/read-ahead.js';
import { readTracefile } from '../tracefile/read.js';
import { BuiltObjects } from './built-objects.js';
import { type DroppedRecord, DroppedRecords } from './dropped-records.js';
import { findInputs, type InputKind } from './find.js';
import { SkipList, type Skipped } from './skipped.js';
import { findUnloaded, type NeverLoaded, type UnloadedObject } from './unloaded.js';

export interface InputOptions extends TreeOptions, EngineOptions, ThreadOptions, Listener {
  /** Archives, tracefiles and directories of them. `-` is standard input. */
  inputs: readonly string[];
  /** Take only tracefiles, or only archives. By default, each input's content decides. */
  kind?: InputKind;
  /** Fail on anything unreadable, or a source that is not the one that was built, instead of warning of it. */
  strict?: boolean;
  /** Do not take a source for changed because it is newer than the build, as all are after a rebase. */
  ignoreTimes?: boolean;
  /** Count the objects that no capture mentions as 0%. */
  allObjects?: boolean;
}

/** What a caller needs beyond the totals. Each costs time or memory. */
export interface Needs {
  /** A function decides by the inputs, directories expanded. */
  hitsByTest?: boolean | ((paths: readonly string[]) => boolean);
  neverLoaded?: boolean;
  onInput?: (path: string) => void;
  /** For an input, what turns the names of its captures into those of their tests. */
  testNamesFor?: (path: string) => (capture: string) => string;
}

export interface Loaded {
  coverage: Coverage;
  /** The inputs that were read, directories expanded. */
  inputs: string[];
  /** Those of them that are tracefiles. */
  tracefiles: string[];
  skipped: Skipped[];
  droppedRecords: DroppedRecord[];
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
  const paths = findInputs(options.inputs, options);
  const { hitsByTest = false } = needs;
  const builder = new CoverageBuilder(typeof hitsByTest === 'function' ? hitsByTest(paths) : hitsByTest);
  const pool = newDecodePool(options);
  const decoder = new SnapshotDecoder(builder.points, trees, options, { pool, isOnlySnapshot: paths.length === 1 });
  const skips = new SkipList(options);
  const dropped = new DroppedRecords(options);
  const inputs: string[] = [];
  const unreadable = new Set<string>();
  const tracefiles: string[] = [];
  let firstFailure: InputError | undefined;

  const read = async (opened: ReadInput, draft: Draft): Promise<void> => {
    if ('failure' in opened) throw opened.failure;
    if ('text' in opened) await readTracefile(opened.text, draft);
    else if ('addParsedText' in opened) opened.addParsedText(draft);
    else {
      const decoded = 'decoded' in opened ? opened.decoded : undefined;
      for (const error of await decoder.decode(opened.snapshot, draft, decoded)) draft.skippedParts.push(error);
    }
    for (const error of draft.skippedParts) skips.addObject(draft.input, error);
    dropped.add(draft);
  };

  let done = 0;
  try {
    for await (const [path, opened] of readInOrder(paths, {
      kind: options.kind,
      pool,
      decoder,
      points: builder.points,
    })) {
      needs.onInput?.(path);
      const realName = needs.testNamesFor?.(path);
      const draft = builder.draft(displayName(path), path === '-' ? 'stdin' : testNameOfFile(path));
      try {
        await read(opened, draft);
        builder.accept(draft, realName);
        inputs.push(path);
        if (!('snapshot' in opened)) tracefiles.push(path);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        skips.addInput(draft.input, error);
        unreadable.add(draft.defaultTest);
        firstFailure ??= error;
      }
      done++;
      options.onProgress?.('reading inputs', done, paths.length);
      await yieldToEvents();
    }
  } finally {
    await pool.close();
  }
  if (inputs.length === 0) {
    if (paths.length === 1) throw firstFailure!;
    skips.report();
    throw new CovError(`none of the ${paths.length} inputs can be read`, firstFailure!.hint);
  }

  // With --all-objects the coverage is finished again below. Only the last time may warn, or warnings would repeat.
  let coverage = builder.finish(trees, options.allObjects ? undefined : options.onWarning);
  const traced = tracefiles.length > 0 ? coverage : undefined;
  const findNeverLoaded = (): UnloadedObject[] => findUnloaded(trees, decoder.notes.mentioned(), traced);
  const isListed = needs.neverLoaded || options.allObjects;
  const unloaded = isListed ? findNeverLoaded() : [];
  const objects = new BuiltObjects(trees, {
    matched: decoder.notes.matched().flatMap(({ local, inArchive }) => (inArchive ? [] : [local])),
    skipped: decoder.skippedNotes,
    findNeverLoaded: () => (isListed ? unloaded : findNeverLoaded()).map(({ location }) => location),
  });
  if (options.allObjects) {
    const draft = builder.draft('', '');
    for (const { location } of unloaded) {
      const error = orInputError(() => decoder.declareUnloaded(location, draft));
      if (error) skips.addObject(location.local, error);
    }
    builder.accept(draft);
    coverage = builder.finish(trees, options.onWarning);
  }
  const neverLoaded = unloaded.map(({ note, functions }) => ({ note, functions }));
  return {
    coverage,
    inputs,
    tracefiles,
    skipped: skips.report(),
    droppedRecords: dropped.report(builder.points.files, trees),
    objects,
    neverLoaded,
    compilers: decoder.compilers,
    unreadableCaptures: unreadable,
  };
}
