import { CovError, InputError, orInputError, UsageError } from '@kernel-cov/core';
import {
  type NoteLocation,
  type ObjectCounters,
  type Snapshot,
  type Trees,
  UnknownFormatError,
} from '@kernel-cov/gather';
import { ConditionsError } from '../gcov/conditions.js';
import { NoUsableObjectError } from '../inputs/skipped.js';
import type { Draft } from '../model/draft.js';
import type { PointTable } from '../model/point-table.js';
import type { DecodedObjects } from '../threads/decode-service.js';
import { BuiltInEngine } from './built-in.js';
import {
  type Engine,
  type EngineName,
  type EngineOptions,
  ENGINES,
  type LocatedObject,
  type Reject,
} from './engine.js';
import { NoteFinder } from './note-finder.js';
import type { StoreOptions } from './note-store.js';

export function chooseEngine(options: EngineOptions): EngineName {
  const name = options.engine ?? (process.env.COV_ENGINE || 'built-in');
  const engine = ENGINES.find((each) => each === (name === 'builtin' ? 'built-in' : name));
  if (engine) return engine;
  throw new UsageError(`unknown engine "${name}"`, `Set --engine or COV_ENGINE to ${ENGINES.join(' or ')}.`);
}

/** Decodes the snapshots of one build with the chosen engine, and falls back to lcov for unknown formats. */
export class SnapshotDecoder {
  readonly notes: NoteFinder;
  /** Each object that was skipped in any snapshot: its recorded note path, and the likeliest note on this machine. */
  readonly skippedNotes = new Map<string, NoteLocation | undefined>();
  private readonly engineName: EngineName;
  readonly builtIn: BuiltInEngine;
  private lcov: Promise<Engine> | undefined;
  private readonly used: Engine[] = [];

  constructor(
    points: PointTable,
    private readonly trees: Trees,
    private readonly options: EngineOptions & { onWarning?: (message: string) => void },
    storeOptions: StoreOptions = {},
  ) {
    this.engineName = chooseEngine(options);
    this.notes = new NoteFinder(trees);
    this.builtIn = new BuiltInEngine(points, storeOptions);
    this.used.push(this.builtIn);
  }

  get compilers(): string[] {
    return [...new Set(this.used.flatMap((engine) => [...engine.compilers]))].sort();
  }

  get hasUsedLcov(): boolean {
    return this.lcov !== undefined;
  }

  get usesBuiltIn(): boolean {
    return this.engineName === 'built-in';
  }

  /** Parses a snapshot's notes ahead of `decode`, so that threads can start on the snapshots after it. */
  async prepare(snapshot: Snapshot): Promise<void> {
    if (this.usesBuiltIn) await this.builtIn.prepare(this.locate(snapshot, () => {}));
  }

  /**
   * Returns why each skipped object was skipped. Throws if that was all of them. `decoded` are the snapshot's other
   * objects, if a thread has decoded some.
   */
  async decode(snapshot: Snapshot, draft: Draft, decoded?: DecodedObjects): Promise<InputError[]> {
    const skipped: InputError[] = [];
    const located = this.locate(snapshot, (object, error) => {
      skipped.push(error);
      this.recordSkipped(object.note, this.notes.likeliest(object));
    });
    if (decoded) this.builtIn.addDecoded(decoded, draft);
    try {
      await this.runEngines(located, draft, (object, error) => {
        skipped.push(error);
        if (!(error instanceof ConditionsError)) this.recordSkipped(object.note, object.location);
      });
    } catch (error) {
      // The whole snapshot is lost.
      for (const { note, location } of located) this.recordSkipped(note, location);
      throw error;
    }

    const objects = snapshot.length + (decoded?.noteIds.length ?? 0);
    const unusable = skipped.filter((error) => !(error instanceof ConditionsError));
    if (unusable.length < objects) return skipped;
    throw new NoUsableObjectError(draft.input, objects, unusable[0]);
  }

  /** Finds each object's note. */
  locate(snapshot: Snapshot, onMissing: (object: ObjectCounters, error: InputError) => void): LocatedObject[] {
    const located: LocatedObject[] = [];
    for (const object of snapshot) {
      const { note, counters, carriedNote } = object;
      const location = orInputError(() => this.notes.find(object));
      if (location instanceof InputError) onMissing(object, location);
      else located.push({ note, counters: counters!, location, hasCarriedNote: carriedNote !== undefined });
    }
    return located;
  }

  declareUnloaded(location: NoteLocation, draft: Draft): void {
    this.builtIn.declareUnloaded(location, draft);
  }

  private recordSkipped(note: string, location: NoteLocation | undefined): void {
    this.skippedNotes.set(note, location ?? this.skippedNotes.get(note));
  }

  private async runEngines(objects: LocatedObject[], draft: Draft, reject: Reject): Promise<void> {
    const unknown = new Map<LocatedObject, InputError>();
    const engine = this.engineName === 'lcov' ? await this.lcovEngine() : this.builtIn;
    await engine.decode(objects, draft, (object, error) => {
      if (error instanceof UnknownFormatError && engine === this.builtIn) unknown.set(object, error);
      else reject(object, error);
    });
    if (unknown.size > 0) await this.fallBack(unknown, draft, reject);
  }

  private async fallBack(objects: Map<LocatedObject, InputError>, draft: Draft, reject: Reject): Promise<void> {
    const [first] = objects.values();
    if (!this.lcov) this.options.onWarning?.(`${first.message}; falling back to lcov.`);
    let lcov: Engine;
    try {
      lcov = await this.lcovEngine();
    } catch (error) {
      if (!(error instanceof CovError)) throw error;
      for (const [object, unknownFormat] of objects) reject(object, unknownFormat);
      return;
    }
    await lcov.decode([...objects.keys()], draft, reject);
  }

  private lcovEngine(): Promise<Engine> {
    this.lcov ??= this.loadLcovEngine();
    return this.lcov;
  }

  private async loadLcovEngine(): Promise<Engine> {
    const { LcovEngine } = await import('./lcov.js');
    const gcovTool = this.options.gcovTool ?? (process.env.COV_GCOV_TOOL || undefined);
    const engine = await LcovEngine.create(gcovTool, this.trees.object);
    this.used.push(engine);
    return engine;
  }
}
