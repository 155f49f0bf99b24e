import { dirname, resolve } from 'node:path';
import { InputError } from '@kernel-cov/core';

/** The counters of one object file at one moment. */
export interface ObjectCounters {
  /** Where the build wrote the object's note: an absolute path on the build machine. */
  note: string;
  /** Undefined if only the link to the note was found. */
  counters: Buffer | undefined;
  /** Why the counters could not be read, if that is known. */
  failure?: InputError;
  /** The note itself, where it came in one archive with the counters. */
  carriedNote?: CarriedNote;
}

export interface CarriedNote {
  /** For messages: the archive and its member. */
  name: string;
  content: Buffer;
}

/** What a gcov directory or an archive of it holds. */
export type Snapshot = ObjectCounters[];

const GCOV_PREFIX = /^.*?\/kernel\/debug\/gcov(?=\/)/;

/**
 * Below its gcov directory, debugfs repeats the path that each object had at build time (`add_node` in
 * kernel/gcov/fs.c).
 */
export const pathAtBuildTime = (path: string): string => path.replace(GCOV_PREFIX, '');

/** All that came under one name. `tar -A` and `tar -r` make archives in which a name comes more than once. */
interface Entries {
  counters: (Buffer | InputError)[];
  notes: string[];
}

/** Pairs counter files with their note links, which may come in any order. */
export class SnapshotBuilder {
  private readonly entries = new Map<string, Entries>();

  addCounters(path: string, counters: Buffer): void {
    this.entriesAt(path).counters.push(counters);
  }

  addLink(path: string, target: string): void {
    this.entriesAt(path).notes.push(target.startsWith('/') ? target : resolve('/', dirname(path), target));
  }

  addUnreadable(failure: InputError): void {
    const entries = this.entriesAt(failure.file);
    // An unreadable link does no harm if the counters were read: their own path says where the note is.
    if (failure.file.endsWith('.gcda') || entries.counters.length === 0) entries.counters.push(failure);
  }

  finish(): Snapshot {
    const snapshot: Snapshot = [];
    for (const [stem, { counters, notes }] of this.entries) {
      const lastNote = notes.at(-1) ?? `${pathAtBuildTime(resolve('/', stem))}.gcno`;
      for (let i = 0; i < Math.max(counters.length, notes.length); i++) {
        const note = notes[i] ?? lastNote;
        const read = counters.at(i);
        if (read instanceof InputError) snapshot.push({ note, counters: undefined, failure: read });
        else snapshot.push({ note, counters: read });
      }
    }
    return snapshot;
  }

  private entriesAt(path: string): Entries {
    const stem = path.slice(0, -'.gcda'.length);
    const entries = this.entries.get(stem) ?? { counters: [], notes: [] };
    this.entries.set(stem, entries);
    return entries;
  }
}
