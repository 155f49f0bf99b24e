import { InputError } from '@kernel-cov/core';
import { formatVersion, GcovReader, NEWEST_VERSION, type NoteLocation } from '@kernel-cov/gather';
import { CounterDecoder, declareNote } from '../gcov/decoder.js';
import type { Note } from '../gcov/note.js';
import { NoteParser } from '../gcov/parse-note.js';
import type { Draft } from '../model/draft.js';
import type { PointTable } from '../model/point-table.js';
import { compilerName, type Engine, type LocatedObject } from './engine.js';
import { counterFileOf, oncePerNote, withNoteIndex } from './note-finder.js';

export class BuiltInEngine implements Engine {
  readonly compilers = new Set<string>();
  private readonly decoder = new CounterDecoder();
  /** The draft that last declared each note's points. If that draft was dropped, the next must declare them again. */
  private readonly declaredIn = new Map<Note, Draft['status']>();
  private readonly idleCounters = new Map<Note, Buffer>();
  private readonly noteAt: (location: NoteLocation) => Note;

  constructor(points: PointTable) {
    const parser = new NoteParser(points);
    this.noteAt = oncePerNote((location) => withNoteIndex(location, (index) => parser.parse(index)));
  }

  async decode(objects: LocatedObject[], draft: Draft, reject: (object: LocatedObject, error: InputError) => void) {
    for (const object of objects) {
      try {
        const note = this.noteAt(object.location);
        this.decodeObject(note, object, draft);
        this.declare(note, draft);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        reject(object, error);
      }
    }
  }

  private decodeObject(note: Note, object: LocatedObject, draft: Draft): void {
    // Most objects do not run in most tests. Their counter files are then identical, and need checking only once.
    if (this.idleCounters.get(note)?.equals(object.counters)) return this.decoder.addIdle(note, draft);
    const ran = this.decoder.decode(note, new GcovReader(counterFileOf(object), object.counters, 'gcda'), draft);
    if (!ran) this.idleCounters.set(note, Buffer.from(object.counters));
  }

  /** Adds an object that was never loaded. */
  declareUnloaded(location: NoteLocation, draft: Draft): void {
    this.declare(this.noteAt(location), draft);
  }

  private declare(note: Note, draft: Draft): void {
    if (this.declaredIn.get(note)?.accepted) return;
    declareNote(note, draft);
    this.declaredIn.set(note, draft.status);
    if (note.version > NEWEST_VERSION) {
      draft.warn(
        `gcov format ${formatVersion(note.version)} is newer than the built-in engine knows. Its records check out, ` +
          `so it is read as gcc ${Math.floor(NEWEST_VERSION / 100)}'s. To be sure, compare with --engine lcov.`,
      );
    }
    if (note.functions.size > 0) this.compilers.add(compilerName(note.rules, note.version));
  }
}
