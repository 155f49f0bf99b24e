import { closeSync, openSync, readSync } from 'node:fs';
import { asReadError, InputError, orInputError, realPathOf } from '@kernel-cov/core';
import {
  type CarriedNote,
  EMPTY_COUNTERS_HINT,
  GCOV_HEADER_BYTES,
  type NoteLocation,
  type ObjectCounters,
  stampOf,
  type Trees,
  withNoteBytes,
} from '@kernel-cov/gather';
import { OTHER_BUILD_HINT } from '../gcov/counters.js';
import { indexNote, type NoteIndex } from '../gcov/note-index.js';

export const counterFileOf = (object: ObjectCounters): string =>
  object.note.endsWith('.gcno') ? `${object.note.slice(0, -'.gcno'.length)}.gcda` : object.note;

interface Candidate {
  location: NoteLocation;
  stamp: number | InputError;
}

/** The search for one recorded note. It stops at the first match, and goes on if counters with another stamp come. */
interface Search {
  candidates: Candidate[];
  remaining: Iterator<string>;
  /** By stamp: the note found outside the candidates, if any. */
  foundByStamp?: Map<number, NoteLocation | undefined>;
}

/** Finds the note that the same compiler run wrote as some counters: on this machine, or in their archive. */
export class NoteFinder {
  private readonly searches = new Map<string, Search>();
  /** By recorded path and stamp, so that the archives of one build share one parsed note. */
  private readonly carried = new Map<string, NoteLocation>();
  private readonly placeOfCarried = new WeakMap<CarriedNote, NoteLocation>();
  private readonly stamps = new Map<string, number | InputError>();

  constructor(private readonly trees: Trees) {}

  /** The notes that any input has mentioned, whether or not its counters were usable. */
  mentioned(): Set<string> {
    const mentioned = new Set(this.matched().map(({ local }) => local));
    for (const [recorded, { candidates }] of this.searches) {
      // A backport's counters say nothing of the in-tree object of the same name.
      if (this.trees.isForeign(recorded)) continue;
      for (const { location } of candidates) mentioned.add(location.local);
    }
    return mentioned;
  }

  /** The notes whose stamp matched that of some counters. */
  matched(): NoteLocation[] {
    return [...this.trees.matchedNotes];
  }

  /** The best guess at the note of an object that `find` has refused. */
  likeliest(object: ObjectCounters): NoteLocation | undefined {
    return this.searches.get(object.note)?.candidates[0]?.location;
  }

  /** Returns the same object for the same note every time. */
  find(object: ObjectCounters): NoteLocation {
    const search = this.searchFor(object.note);
    const stamp = stampOfCounters(object);
    const local = this.findCandidate(object.note, search, stamp);
    const location = this.findCarried(object, stamp, local) ?? local ?? this.findByStamp(object.note, search, stamp);
    if (!location) throw whyNoNote(object, search);
    this.trees.matchedNotes.add(location);
    return location;
  }

  private searchFor(note: string): Search {
    let search = this.searches.get(note);
    if (!search) {
      search = { candidates: [], remaining: this.trees.noteCandidates(note)[Symbol.iterator]() };
      this.searches.set(note, search);
      // Even unusable counters show that their object was loaded, so `mentioned` needs the likeliest note at once.
      this.addCandidate(note, search);
    }
    return search;
  }

  private addCandidate(recorded: string, search: Search): boolean {
    const next = search.remaining.next();
    if (next.done) return false;
    search.candidates.push({ location: { recorded, local: next.value }, stamp: this.stampAt(next.value) });
    return true;
  }

  private findCandidate(recorded: string, search: Search, stamp: number): NoteLocation | undefined {
    const { candidates } = search;
    for (let i = 0; ; i++) {
      if (i === candidates.length) {
        const hasAnother = this.addCandidate(recorded, search);
        if (!hasAnother) return undefined;
      }
      if (candidates[i].stamp === stamp) return candidates[i].location;
    }
  }

  /**
   * A note in the counters' archive is preferred to a local one that has the same stamp but other bytes. clang's stamp
   * is a checksum of the arcs alone (`GCOVProfiler::emitProfileNotes`), so it stays the same when only lines move.
   */
  private findCarried(
    object: ObjectCounters,
    stamp: number,
    local: NoteLocation | undefined,
  ): NoteLocation | undefined {
    const { note: recorded, carriedNote } = object;
    if (!carriedNote || stampOf(carriedNote.content, 'gcno') !== stamp) return undefined;
    const key = `${recorded}\0${stamp}`;
    const { name, content } = carriedNote;
    const isSameNote = (known: NoteLocation | undefined): boolean => {
      if (!known) return false;
      const isEqual = orInputError(() => withNoteBytes(known, (bytes) => bytes.equals(content)));
      return isEqual instanceof InputError ? false : isEqual;
    };
    let location = this.placeOfCarried.get(carriedNote) ?? [this.carried.get(key), local].find(isSameNote);
    // The content is copied so that the rest of the unpacked archive can be freed.
    location ??= { recorded, local: name, inArchive: true, content: Buffer.from(content) };
    this.placeOfCarried.set(carriedNote, location);
    this.carried.set(key, location);
    return location;
  }

  /** The last resort: a note of the same file name anywhere, if it is the only one with this stamp. */
  private findByStamp(recorded: string, search: Search, stamp: number): NoteLocation | undefined {
    search.foundByStamp ??= new Map();
    if (!search.foundByStamp.has(stamp)) {
      const fitting = this.trees.notesOfSameName(recorded).filter((path) => this.stampAt(path) === stamp);
      const isUnique = new Set(fitting.map(realPathOf)).size === 1;
      search.foundByStamp.set(stamp, isUnique ? { recorded: fitting[0], local: fitting[0] } : undefined);
    }
    return search.foundByStamp.get(stamp);
  }

  private stampAt(path: string): number | InputError {
    const stamp = this.stamps.get(path) ?? readStamp(path);
    this.stamps.set(path, stamp);
    return stamp;
  }
}

function whyNoNote(object: ObjectCounters, { candidates }: Search): InputError {
  const mismatch = (note: string): InputError =>
    new InputError(counterFileOf(object), `stamp mismatch with ${note}`, OTHER_BUILD_HINT);
  const [likeliest] = candidates;
  if (likeliest) return likeliest.stamp instanceof InputError ? likeliest.stamp : mismatch(likeliest.location.local);
  if (object.carriedNote) {
    const { name, content } = object.carriedNote;
    return stampOf(content, 'gcno') === undefined ? headerless(name) : mismatch(name);
  }
  return new InputError(
    object.note,
    'missing note: not in the object tree, nor where it was built',
    'Name the build directory with -O, or place it with --map OLD=NEW.',
  );
}

function stampOfCounters(object: ObjectCounters): number {
  const { counters, failure } = object;
  const stamp = counters && stampOf(counters, 'gcda');
  if (stamp !== undefined) return stamp;
  const file = counterFileOf(object);
  const again = 'Gather again on the test machine.';
  if (!counters)
    throw failure ?? new InputError(file, 'missing counter file: only the link to its note was saved', again);
  if (counters.length === 0) throw new InputError(file, 'empty counter file', EMPTY_COUNTERS_HINT);
  throw new InputError(file, 'malformed counter file: it has no .gcda header', again);
}

const headerless = (note: string): InputError =>
  new InputError(note, 'malformed note: it has no .gcno header', 'Copy it again from the build tree.');

export function readStamp(path: string): number | InputError {
  const header = Buffer.alloc(GCOV_HEADER_BYTES);
  try {
    const fd = openSync(path, 'r');
    try {
      return stampOf(header.subarray(0, readSync(fd, header)), 'gcno') ?? headerless(path);
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    return asReadError(path, error) as InputError;
  }
}

/** Lends a note's index to `use`, which must not keep its reader: the next file is read into the same memory. */
export function withNoteIndex<T>(location: NoteLocation, use: (index: NoteIndex) => T): T {
  return withNoteBytes(location, (bytes) => use(indexNote(location, bytes)));
}

/** What a note's index says, in a form that may be kept. */
export interface NoteSummary extends Omit<NoteIndex, 'reader'> {
  version: number;
  cwd: string | undefined;
  /** The files in which its functions start, spelled as the compiler saw them. */
  sources: string[];
}

export function readNoteSummary(location: NoteLocation): NoteSummary {
  return withNoteIndex(location, ({ reader, ...index }) => {
    const { version, cwd, sources } = reader;
    return { ...index, version, cwd, sources };
  });
}

/** Remembers for each note what `load` made of it, or how it failed. */
export function oncePerNote<T>(load: (location: NoteLocation) => T): (location: NoteLocation) => T {
  const results = new Map<NoteLocation, T | InputError>();
  return (location) => {
    let result = results.get(location);
    if (result === undefined) {
      result = orInputError(() => load(location));
      results.set(location, result);
    }
    if (result instanceof InputError) throw result;
    return result;
  };
}
