import { basename, isAbsolute, join } from 'node:path';
import { InputError, isFile, orInputError } from '@kernel-cov/core';
import { type NoteLocation, NoteReader, type Trees, withNoteBytes } from '@kernel-cov/gather';
import type { StoredNote, StoredNotes } from '../database/format.js';
import { sourceOfNote, type StoredObjects } from '../database/stored-objects.js';
import { readNoteSummary, readStamp } from '../engines/note-finder.js';
import { SnapshotDecoder } from '../engines/snapshot-decoder.js';
import { CoverageBuilder } from '../model/builder.js';
import type { Coverage } from '../model/coverage.js';
import type { NeverLoaded, UnloadedObject } from './unloaded.js';

/** What reading the inputs has shown of the build's objects. */
export interface ObjectFindings {
  /** The notes on this machine whose stamp matched that of some counters. */
  matched: readonly string[];
  /** By recorded path: the note of each object that was skipped, if this machine has one. */
  skipped: ReadonlyMap<string, NoteLocation | undefined>;
  stored: StoredObjects;
  /** Undefined if all the inputs are databases, which have their own lists. */
  findNeverLoaded: (() => UnloadedObject[]) | undefined;
}

/** The points of some objects that added nothing to the coverage, all with a count of 0. */
export interface UnmeasuredCode {
  coverage: Coverage;
  /** False if a note was missing or unreadable, so that more files may be concerned. */
  isComplete: boolean;
}

/** Answers what the counts cannot: whether a source was built, loaded and read, and when it was compiled. */
export class BuiltObjects {
  private readonly matchedNotes: Map<string, string>;
  private readonly skipped: Map<string, NoteLocation | undefined>;
  /** Each tail of the path of a skipped object's .c file. */
  private readonly skippedTails = new Set<string>();

  constructor(
    private readonly trees: Trees,
    private readonly findings: ObjectFindings,
  ) {
    this.matchedNotes = new Map(findings.matched.map((note) => [sourceOfNote(trees.nameOf(note)), note]));
    const { stored } = findings;
    this.skipped = new Map(findings.skipped);
    for (const { recorded, name } of stored.skipped.values()) {
      if (!this.skipped.has(recorded))
        this.skipped.set(recorded, name === undefined ? undefined : stored.locate({ name }));
    }
    for (const [recorded, location] of this.skipped) {
      if (location && !location.inArchive) {
        this.skippedTails.add(sourceOfNote(trees.nameOf(location.local)));
        continue;
      }
      // Without a note in the tree we cannot tell where the tree starts in the path, so any tail may be the name.
      const parts = sourceOfNote(recorded).split('/');
      for (let start = 0; start < parts.length; start++) this.skippedTails.add(parts.slice(start).join('/'));
    }
  }

  /** The notes on this machine that were measured. */
  get notes(): readonly string[] {
    return this.findings.matched;
  }

  /** The note of the object that a .c file is compiled to. */
  noteOf(name: string): string | undefined {
    return this.matchedNotes.get(name) ?? this.productOf(name, '.gcno') ?? this.findings.stored.noteOf(name);
  }

  /** Whether the object tree has the file's object, with or without profiling. */
  wasCompiled(name: string): boolean {
    return this.productOf(name, '.o') !== undefined;
  }

  /** Whether the object of this .c file was skipped in some input. */
  wasSkipped(name: string): boolean {
    return this.skippedTails.has(name);
  }

  /** By function, its last line when the measured object of a .c file was compiled. Only gcc 8 and later tell. */
  functionEnds(name: string): Map<string, number> | undefined {
    const note = this.matchedNotes.get(name) ?? this.findings.stored.matchedNoteOf(name);
    if (note === undefined) return undefined;
    const summary = orInputError(() => readNoteSummary({ recorded: note, local: note }));
    if (summary instanceof InputError || summary.rules === 'clang') return undefined;
    return new Map(summary.functions.map((each) => [each.name, each.endLine]));
  }

  /** The code that objects which were never loaded have in any of these files. */
  neverLoadedCode(names: readonly string[]): UnmeasuredCode {
    const { findNeverLoaded, stored } = this.findings;
    return this.codeOf(findNeverLoaded?.().map(({ location }) => location) ?? stored.neverLoadedWith(names), names);
  }

  listNeverLoaded(): NeverLoaded[] {
    const { findNeverLoaded, stored } = this.findings;
    if (findNeverLoaded) return findNeverLoaded().map(({ note, functions }) => ({ note, functions }));
    return stored.neverLoaded.map(({ name, functions }) => ({ note: name, functions }));
  }

  /** What a database must remember to answer as this does. */
  toStore(): StoredNotes {
    const { matched, stored, findNeverLoaded } = this.findings;
    const storedNote = (path: string): StoredNote => {
      const stamp = readStamp(path);
      return { name: this.trees.nameOf(path), stamp: stamp instanceof InputError ? undefined : stamp };
    };
    const neverLoaded = findNeverLoaded?.().map(({ location, functions }) => {
      const sources = orInputError(() => sourcesOf(location));
      const units = sources instanceof InputError ? [sourceOfNote(location.local)] : sources;
      return {
        ...storedNote(location.local),
        functions,
        units: units.filter((unit) => !unit.endsWith('.h')).map((unit) => basename(unit)),
      };
    });
    const skipped = [...this.findings.skipped].map(([recorded, location]) => ({
      recorded,
      name: location && !location.inArchive ? this.trees.nameOf(location.local) : undefined,
    }));
    return {
      matched: [...stored.matched.values(), ...matched.map(storedNote)],
      neverLoaded: neverLoaded ?? stored.neverLoaded,
      skipped: [...stored.skipped.values(), ...skipped],
    };
  }

  /** The code that skipped objects have in any of these files. */
  skippedCode(names: readonly string[]): UnmeasuredCode {
    return this.codeOf([...this.skipped.values()], names);
  }

  private productOf(name: string, suffix: string): string | undefined {
    if (!name.endsWith('.c') || (this.trees.object === undefined && !isAbsolute(name))) return undefined;
    const path = (isAbsolute(name) ? name : join(this.trees.object!, name)).replace(/\.c$/, suffix);
    return isFile(path) ? path : undefined;
  }

  private codeOf(notes: readonly (NoteLocation | undefined)[], names: readonly string[]): UnmeasuredCode {
    const wanted = new Set(names.map((name) => basename(name)));
    const builder = new CoverageBuilder(false);
    const decoder = new SnapshotDecoder(builder.points, this.trees, { engine: 'built-in' });
    const draft = builder.draft('', '');
    const declare = (note: NoteLocation): void => {
      if (sourcesOf(note).some((source) => wanted.has(basename(source)))) decoder.declareUnloaded(note, draft);
    };
    let isComplete = true;
    for (const note of notes) {
      const failure = note && orInputError(() => declare(note));
      if (!note || failure instanceof InputError) isComplete = false;
    }
    builder.accept(draft);
    return { coverage: builder.finish(this.trees), isComplete };
  }
}

function sourcesOf(note: NoteLocation): string[] {
  return withNoteBytes(note, (bytes) => new NoteReader(note.local, bytes).readAllSources());
}
