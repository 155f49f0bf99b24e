import { CovError, displayName, InputError, yieldToEvents } from '@kernel-cov/core';
import { testNameOfFile, type Trees } from '@kernel-cov/gather';
import { Database } from '../database/database.js';
import type { Focus } from '../database/focus.js';
import { SnapshotDecoder } from '../engines/snapshot-decoder.js';
import { CoverageBuilder } from '../model/builder.js';
import type { Draft } from '../model/draft.js';
import { type DecodePool, newDecodePool } from '../threads/decode-pool.js';
import { type ReadInput, readInOrder } from '../threads/read-ahead.js';
import { readTracefile } from '../tracefile/read.js';
import { readDatabase, type StoredInput } from './databases.js';
import { DroppedRecords } from './dropped-records.js';
import type { InputOptions, Needs } from './options.js';
import { SkipList } from './skipped.js';

/** Reads inputs into one builder. One that cannot be read is skipped, named and counted. */
export class InputMerger {
  readonly builder: CoverageBuilder;
  readonly decoder: SnapshotDecoder;
  readonly skips: SkipList;
  readonly dropped: DroppedRecords;
  /** Those that were read. */
  readonly inputs: string[] = [];
  readonly tracefiles: string[] = [];
  readonly databases: StoredInput[] = [];
  /** The names of the captures that were skipped. */
  readonly unreadableCaptures = new Set<string>();
  private readonly pool: DecodePool;
  private firstFailure: InputError | undefined;

  constructor(
    private readonly paths: readonly string[],
    private readonly trees: Trees,
    private readonly options: InputOptions,
    private readonly needs: Needs,
    private readonly scope: { keepsHits: boolean; focus: Focus | undefined },
  ) {
    this.builder = new CoverageBuilder(scope.keepsHits, needs.reachedBranches);
    this.pool = newDecodePool(options);
    const storeOptions = { pool: this.pool, isOnlySnapshot: paths.length === 1 };
    this.decoder = new SnapshotDecoder(this.builder.points, trees, options, storeOptions);
    this.skips = new SkipList(options);
    this.dropped = new DroppedRecords(options);
  }

  /** Fails if none can be read. */
  async readAll(): Promise<void> {
    const { paths, options, pool, decoder } = this;
    let done = 0;
    try {
      for await (const [path, input] of readInOrder(paths, {
        kind: options.kind,
        pool,
        decoder,
        points: this.builder.points,
      })) {
        await this.add(path, input);
        done++;
        options.onProgress?.('reading inputs', done, paths.length);
        await yieldToEvents();
      }
    } finally {
      await pool.close();
      decoder.builtIn.forgetNotes();
    }
    if (this.inputs.length > 0) return;
    if (paths.length === 1) throw this.firstFailure!;
    this.skips.report();
    throw new CovError(`none of the ${paths.length} inputs can be read`, this.firstFailure!.hint);
  }

  private async add(path: string, input: ReadInput): Promise<void> {
    const { builder, needs } = this;
    needs.onInput?.(path);
    const nameOf = 'isDatabase' in input ? undefined : needs.testNamesFor?.(path);
    const draft = builder.draft(displayName(path), path === '-' ? 'stdin' : testNameOfFile(path));
    try {
      await this.read(path, input, draft);
      for (const error of draft.skippedParts) this.skips.addObject(draft.input, error);
      this.dropped.add(draft);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.skips.addInput(draft.input, error);
      this.unreadableCaptures.add(draft.defaultTest);
      this.firstFailure ??= error;
      return;
    }
    builder.accept(draft, { nameOf, keeps: needs.keepsTest });
    this.inputs.push(path);
    if ('text' in input || 'addParsedText' in input) this.tracefiles.push(path);
  }

  private async read(path: string, input: ReadInput, draft: Draft): Promise<void> {
    if ('failure' in input) throw input.failure;
    if ('text' in input) return readTracefile(input.text, draft);
    if ('addParsedText' in input) return input.addParsedText(draft);
    if ('isDatabase' in input) return this.readDatabase(path, draft);
    const decoded = 'decoded' in input ? input.decoded : undefined;
    for (const error of await this.decoder.decode(input.snapshot, draft, decoded)) draft.skippedParts.push(error);
  }

  private readDatabase(path: string, draft: Draft): void {
    const { trees, options, needs, scope } = this;
    const database = Database.open(path);
    try {
      const byTest = scope.keepsHits || needs.keepsTest !== undefined;
      const stored = readDatabase(database, draft, {
        trees,
        hasMap: Boolean(options.map?.length),
        focus: scope.focus,
        byTest,
      });
      this.skips.addStored(path, stored.catalog.skipped);
      this.dropped.addStored(path, stored.catalog.droppedRecords);
      this.databases.push(stored);
    } finally {
      database.close();
    }
  }
}
