import { basename, isAbsolute, join } from 'node:path';
import { isFile } from '@kernel-cov/core';
import type { NoteLocation, Trees } from '@kernel-cov/gather';
import { readStamp } from '../engines/note-finder.js';
import type { Catalog, StoredNote, StoredNotes } from './format.js';

/** `dir/x.gcno`, or `dir/.tmp_x.gcno` in an old build with module versions, is compiled from `dir/x.c`. */
export const sourceOfNote = (note: string): string => note.replace(/(^|\/)(?:\.tmp_)?([^/]*)\.gcno$/, '$1$2.c');

/** What some databases remember of the build's objects. Its notes may be elsewhere by now, or be those of a later build. */
export class StoredObjects {
  readonly matched = new Map<string, StoredNote>();
  readonly skipped = new Map<string, StoredNotes['skipped'][number]>();
  readonly neverLoaded: StoredNotes['neverLoaded'];
  /** The notes of all objects that were loaded. */
  private readonly mentioned: Set<string>;
  private readonly files: Set<string>;

  constructor(
    catalogs: readonly Catalog[],
    private readonly trees: Trees,
  ) {
    for (const { notes } of catalogs) {
      for (const note of notes.matched) this.matched.set(note.name, note);
      for (const note of notes.skipped) this.skipped.set(note.recorded, note);
    }
    this.mentioned = new Set([...this.matched.keys(), ...[...this.skipped.values()].flatMap(({ name }) => name ?? [])]);
    this.files = new Set(catalogs.flatMap(({ files }) => files.map(({ name }) => name)));
    const loadedSources = new Set(catalogs.length > 1 ? catalogs.flatMap(loadedSourcesOf) : []);
    const listed = new Map(
      catalogs.flatMap(({ notes }) => notes.neverLoaded.map((note) => [note.name, note] as const)),
    );
    this.neverLoaded = [...listed.values()]
      .filter(({ name }) => !this.mentioned.has(name) && !loadedSources.has(sourceOfNote(name)))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  mentionedPaths(): string[] {
    return [...this.mentioned].map((name) => this.pathOf(name));
  }

  /** Where the note of a .c file would be, if its object was built. */
  noteOf(source: string): string | undefined {
    const name = source.replace(/\.c$/, '.gcno');
    const isKnown = this.mentioned.has(name) || this.neverLoaded.some((note) => note.name === name);
    return isKnown ? this.pathOf(name) : undefined;
  }

  /** The note that a .c file's counters matched, if this machine still has it. */
  matchedNoteOf(source: string): string | undefined {
    const note = this.matched.get(source.replace(/\.c$/, '.gcno'));
    return note && this.locate(note)?.local;
  }

  /** Undefined if the note is missing, or has another stamp than the one stored. */
  locate({ name, stamp }: StoredNote): NoteLocation | undefined {
    const path = this.pathOf(name);
    const isThere = stamp === undefined ? isFile(path) : readStamp(path) === stamp;
    return isThere ? { recorded: path, local: path } : undefined;
  }

  /** The notes of never loaded objects that may have code in these files, among them any that were built since. */
  neverLoadedWith(sources: readonly string[]): (NoteLocation | undefined)[] {
    const units = new Set(sources.map((source) => basename(source)));
    const hasHeader = sources.some((source) => source.endsWith('.h'));
    const known = this.neverLoaded.filter((note) => hasHeader || note.units.some((unit) => units.has(unit)));
    const builtSince = sources
      .filter((source) => source.endsWith('.c') && !this.files.has(source) && !this.noteOf(source))
      .flatMap((source) => this.locate({ name: source.replace(/\.c$/, '.gcno') }) ?? []);
    return [...known.map((note) => this.locate(note)), ...builtSince];
  }

  private pathOf(name: string): string {
    return isAbsolute(name) ? name : join(this.trees.object ?? '/', name);
  }
}

/** A database that was made from tracefiles names no loaded object, but it has their sources. */
function loadedSourcesOf({ files, notes }: Catalog): string[] {
  const neverLoaded = new Set(notes.neverLoaded.map(({ name }) => sourceOfNote(name)));
  return files.map(({ name }) => name).filter((name) => !neverLoaded.has(name));
}
