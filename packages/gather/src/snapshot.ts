import { dirname, resolve } from 'node:path';
import type { InputError } from './errors.js';

/** The counters of one object file at one moment. */
export interface ObjectCounters {
  /** Where the build wrote the object's note: an absolute path on the build machine. */
  note: string;
  /** Undefined if only the link to the note was found. */
  counters: Buffer | undefined;
  /** Why the counters could not be read, if that is known. */
  failure?: InputError;
}

/** What a gcov directory or an archive of it holds. */
export type Snapshot = ObjectCounters[];

const GCOV_PREFIX = /^.*?\/kernel\/debug\/gcov(?=\/)/;

/** Pairs counter files with their note links, which may come in any order. */
export class SnapshotBuilder {
  private readonly objects = new Map<string, ObjectCounters>();

  addCounters(path: string, counters: Buffer): void {
    this.objectAt(path).counters = counters;
  }

  addLink(path: string, target: string): void {
    this.objectAt(path).note = target.startsWith('/') ? target : resolve('/', dirname(path), target);
  }

  addUnreadable(failure: InputError): void {
    this.objectAt(failure.file).failure = failure;
  }

  finish(): Snapshot {
    for (const [stem, object] of this.objects) {
      // Without a link, rely on debugfs naming each object by its path at build time.
      object.note ||= `${resolve('/', stem).replace(GCOV_PREFIX, '')}.gcno`;
    }
    return [...this.objects.values()];
  }

  private objectAt(path: string): ObjectCounters {
    const stem = path.slice(0, -'.gcda'.length);
    let object = this.objects.get(stem);
    if (!object) this.objects.set(stem, (object = { note: '', counters: undefined }));
    return object;
  }
}
