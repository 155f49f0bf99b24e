import { GcovReader, InputError, type NoteLocation } from '@kernel-cov/gather';
import { CounterDecoder, declareNote } from '../gcov/decoder.js';
import type { Note } from '../gcov/note.js';
import { NoteParser } from '../gcov/parse-note.js';
import type { Draft } from '../model/builder.js';
import type { PointTable } from '../model/point-table.js';
import { compilerName, type Engine, type LocatedObject } from './engine.js';
import { counterFileOf, oncePerNote, readOutline } from './note-finder.js';

export class BuiltInEngine implements Engine {
  readonly compilers = new Set<string>();
  private readonly decoder = new CounterDecoder();
  private readonly declared = new Set<Note>();
  private readonly noteAt: (location: NoteLocation) => Note;

  constructor(points: PointTable) {
    const parser = new NoteParser(points);
    this.noteAt = oncePerNote((location) => parser.parse(readOutline(location)));
  }

  async decode(objects: LocatedObject[], draft: Draft, reject: (object: LocatedObject, error: InputError) => void) {
    for (const object of objects) {
      try {
        const note = this.noteAt(object.location);
        this.decoder.decode(note, new GcovReader(counterFileOf(object), object.counters, 'gcda'), draft);
        this.declare(note, draft);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        reject(object, error);
      }
    }
  }

  /** Adds an object that never ran. */
  declareUnloaded(location: NoteLocation, draft: Draft): void {
    this.declare(this.noteAt(location), draft);
  }

  private declare(note: Note, draft: Draft): void {
    if (this.declared.has(note)) return;
    declareNote(note, draft);
    draft.onAccept.push(() => {
      this.declared.add(note);
      if (note.functions.size > 0) this.compilers.add(compilerName(note.rules, note.version));
    });
  }
}
