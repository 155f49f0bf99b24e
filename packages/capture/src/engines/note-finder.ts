import { closeSync, openSync, readSync } from 'node:fs';
import {
  asReadError,
  borrowFile,
  EMPTY_COUNTERS_HINT,
  hasGcovMagic,
  InputError,
  LIMITS,
  type NoteLocation,
  type ObjectCounters,
  orInputError,
  type Trees,
} from '@kernel-cov/gather';
import { OTHER_BUILD_HINT } from '../gcov/counters.js';
import { type NoteOutline, outlineNote } from '../gcov/parse-note.js';

/** Every version of both formats starts with a magic number, a version and a stamp. */
const HEADER_BYTES = 12;

/** A cross build's note has the byte order of the build machine, and its counters that of the target. */
function stampOf(header: Buffer): number {
  const isBigEndian = header[0] === 'g'.charCodeAt(0);
  return isBigEndian ? header.readInt32BE(8) : header.readInt32LE(8);
}

export const counterFileOf = (object: ObjectCounters): string =>
  object.note.endsWith('.gcno') ? `${object.note.slice(0, -2)}da` : object.note;

interface Candidate {
  location: NoteLocation;
  stamp: number | InputError;
}

/** Finds, on this machine, the note that the same compiler run wrote as some counters. */
export class NoteFinder {
  private readonly candidates = new Map<string, Candidate[]>();
  private readonly searchedInFull = new Set<string>();
  private readonly fitted = new Set<NoteLocation>();

  constructor(private readonly trees: Trees) {}

  /** The notes that any input has mentioned, whether or not its counters were usable. */
  mentioned(): Set<string> {
    return new Set([...this.candidates.values()].flatMap((all) => all.map(({ location }) => location.local)));
  }

  /** The notes whose stamp fitted some counters. */
  matched(): NoteLocation[] {
    return [...this.fitted];
  }

  /** The best guess at the note of an object that `find` has refused. */
  likeliest(object: ObjectCounters): NoteLocation | undefined {
    return this.candidates.get(object.note)?.[0]?.location;
  }

  /** Returns the same object for the same note every time. */
  find(object: ObjectCounters): NoteLocation {
    const location = this.findByStamp(object);
    this.fitted.add(location);
    return location;
  }

  private findByStamp(object: ObjectCounters): NoteLocation {
    let candidates = this.candidates.get(object.note);
    if (!candidates) this.candidates.set(object.note, (candidates = this.search(object)));
    const stamp = stampOf(checkedCounters(object));
    for (const candidate of candidates) if (candidate.stamp === stamp) return candidate.location;
    const further = this.searchedInFull.has(object.note) ? [] : this.search(object).slice(candidates.length);
    for (const candidate of further) {
      candidates.push(candidate);
      if (candidate.stamp === stamp) return candidate.location;
    }
    this.searchedInFull.add(object.note);
    if (candidates.length === 0) {
      throw new InputError(
        object.note,
        'missing note: not in the object tree, nor where it was built',
        'Name the build directory with -O, or place it with --map OLD=NEW.',
      );
    }
    const [likeliest] = candidates;
    if (likeliest.stamp instanceof InputError) throw likeliest.stamp;
    throw new InputError(counterFileOf(object), `stamp mismatch with ${likeliest.location.local}`, OTHER_BUILD_HINT);
  }

  /** The candidates up to the first that fits. */
  private search({ note, counters }: ObjectCounters): Candidate[] {
    const found: Candidate[] = [];
    for (const local of this.trees.noteCandidates(note)) {
      const stamp = readStamp(local);
      found.push({ location: { recorded: note, local }, stamp });
      if (counters && counters.length >= HEADER_BYTES && stamp === stampOf(counters)) break;
    }
    return found;
  }
}

function checkedCounters(object: ObjectCounters): Buffer {
  const { counters, failure } = object;
  if (counters && counters.length >= HEADER_BYTES && hasGcovMagic(counters, 'gcda')) return counters;
  const file = counterFileOf(object);
  const again = 'Gather again on the test machine.';
  if (!counters)
    throw failure ?? new InputError(file, 'missing counter file: only the link to its note was saved', again);
  if (counters.length === 0) throw new InputError(file, 'empty counter file', EMPTY_COUNTERS_HINT);
  throw new InputError(file, 'malformed counter file: it has no .gcda header', again);
}

function readStamp(path: string): number | InputError {
  const header = Buffer.alloc(HEADER_BYTES);
  try {
    const fd = openSync(path, 'r');
    try {
      if (readSync(fd, header) === HEADER_BYTES && hasGcovMagic(header, 'gcno')) return stampOf(header);
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    return asReadError(path, error) as InputError;
  }
  return new InputError(path, 'malformed note: it has no .gcno header', 'Copy it again from the build tree.');
}

/** The outline borrows the file's bytes: parse it before another file is read. */
export function readOutline(location: NoteLocation): NoteOutline {
  try {
    return outlineNote(location, borrowFile(location.local, LIMITS.gcovFileBytes));
  } catch (error) {
    throw asReadError(location.local, error);
  }
}

/** Remembers for each note what `load` made of it, or how it failed. */
export function oncePerNote<T>(load: (location: NoteLocation) => T): (location: NoteLocation) => T {
  const results = new Map<NoteLocation, T | InputError>();
  return (location) => {
    let result = results.get(location);
    if (result === undefined) results.set(location, (result = orInputError(() => load(location))));
    if (result instanceof InputError) throw result;
    return result;
  };
}
