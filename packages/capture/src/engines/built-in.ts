import { InputError, orInputError } from '@kernel-cov/core';
import { formatVersion, NEWEST_VERSION, type NoteLocation } from '@kernel-cov/gather';
import { CounterDecoder } from '../gcov/decoder.js';
import { FUNCTION_FIELD } from '../gcov/function-table.js';
import type { Note } from '../gcov/note.js';
import { type Draft, PRIME_PATHS_WARNING } from '../model/draft.js';
import type { PointTable } from '../model/point-table.js';
import type { DecodedObjects } from '../threads/decode-service.js';
import { compilerName, type Engine, type LocatedObject, type Reject } from './engine.js';
import { counterFileOf } from './note-finder.js';
import { NoteStore, type StoreOptions } from './note-store.js';

export class BuiltInEngine implements Engine {
  readonly compilers = new Set<string>();
  private decoder = new CounterDecoder();
  private store: NoteStore;
  /** The draft that last declared each note's points. If that draft was dropped, the next must declare them again. */
  private readonly declaredIn = new WeakMap<Note, Draft['status']>();
  private readonly filesWithConditions = new WeakMap<Note, Set<number>>();

  constructor(
    private readonly points: PointTable,
    options: StoreOptions,
  ) {
    this.store = new NoteStore(points, options);
  }

  /** Parses the objects' notes ahead of `decode`. */
  async prepare(objects: LocatedObject[]): Promise<void> {
    for await (const batch of this.store.inBatches(objects)) {
      for (const { location } of batch) orInputError(() => this.store.noteAt(location));
    }
  }

  async decode(objects: LocatedObject[], draft: Draft, reject: Reject): Promise<void> {
    if (objects.length === 0) return;
    for await (const batch of this.store.inBatches(objects)) {
      for (const object of batch) {
        const error = orInputError(() => this.decodeObject(object, draft));
        if (error instanceof InputError) reject(object, error);
      }
    }
    draft.addCounts(this.decoder.takeCounts());
  }

  /** Adds the objects that a thread has decoded. */
  addDecoded({ noteIds, counts }: DecodedObjects, draft: Draft): void {
    for (const id of noteIds) this.declare(this.store.sharedNote(id), draft, { withConditions: true });
    draft.addCounts(counts);
  }

  /** The note of an object that has been decoded. */
  noteAt(location: NoteLocation): Note {
    return this.store.noteAt(location);
  }

  /** Frees what was kept for later snapshots. */
  forgetNotes(): void {
    this.decoder = new CounterDecoder();
    this.store = new NoteStore(this.points, {});
  }

  /** Adds an object that was never loaded. */
  declareUnloaded(location: NoteLocation, draft: Draft): void {
    this.declare(this.store.parse(location), draft, { withConditions: true });
  }

  /** Returns why its conditions were left out, if they were. */
  private decodeObject(object: LocatedObject, draft: Draft): InputError | undefined {
    const note = this.store.noteAt(object.location);
    const nameOf = (index: number): string =>
      this.points.functionName(note.functions.get(index, FUNCTION_FIELD.point)) ?? 'a function';
    const checked = this.decoder.check(note, object.counters, counterFileOf(object), nameOf);
    this.decoder.reserve(this.points.size);
    this.decoder.add(checked);
    this.declare(note, draft, { withConditions: !checked.conditionsFault });
    return checked.conditionsFault;
  }

  private declare(note: Note, draft: Draft, { withConditions }: { withConditions: boolean }): void {
    if (note.outcomePoints.length > 0) this.addFilesWithConditions(note, draft);
    if (this.declaredIn.get(note)?.accepted) return;
    declareNote(note, draft);
    if (withConditions) {
      draft.declareAll(note.outcomePoints);
      this.declaredIn.set(note, draft.status);
    }
    if (note.version > NEWEST_VERSION) {
      draft.warn(
        `gcov format ${formatVersion(note.version)} is newer than the built-in engine knows. Its records check out, ` +
          `so it is read as gcc ${Math.floor(NEWEST_VERSION / 100)}'s. To be sure, compare with --engine lcov.`,
      );
    }
    if (note.hasPrimePaths) draft.warn(PRIME_PATHS_WARNING);
    if (note.functions.size > 0) this.compilers.add(compilerName(note.rules, note.version));
  }

  private addFilesWithConditions(note: Note, draft: Draft): void {
    let files = this.filesWithConditions.get(note);
    if (!files) {
      files = new Set(note.outcomePoints.map((point) => this.points.fileIndexes[point]));
      this.filesWithConditions.set(note, files);
    }
    for (const file of files) draft.filesWithConditions.add(file);
  }
}

/** Says that all the note's lines, functions and branches exist. */
export function declareNote({ rows, functions }: Note, draft: Draft): void {
  for (let index = 0; index < functions.size; index++) {
    const point = functions.get(index, FUNCTION_FIELD.point);
    if (point >= 0) draft.declare(point);
  }
  draft.declareAll(rows.points);
  draft.declareAll(rows.branchPoints);
}
