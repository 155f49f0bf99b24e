import { InputError, orInputError, realPathOf } from '@kernel-cov/core';
import { findNotes, type NoteLocation, recordedSourcePath, type Trees } from '@kernel-cov/gather';
import { readNoteSummary } from '../engines/note-finder.js';
import type { Coverage } from '../model/coverage.js';

/** An object that was built with gcov, and that no capture mentions. */
export interface NeverLoaded {
  /** Its note, relative to the object tree. */
  note: string;
  /** 0 for an object that holds only data: the kernel lists no counters for those. */
  functions: number;
}

export interface UnloadedObject extends NeverLoaded {
  location: NoteLocation;
}

/**
 * The notes of the named trees that no archive mentioned. Tracefiles name no objects, so where there were any,
 * an object also counts as mentioned if `traced` has its .c file.
 */
export function findUnloaded(trees: Trees, mentioned: Set<string>, traced: Coverage | undefined): UnloadedObject[] {
  const unloaded: UnloadedObject[] = [];
  for (const path of unmentionedNotes(trees, mentioned)) {
    const note = trees.nameOf(path);
    if (traced?.file(note.replace(/gcno$/, 'c'))) continue;
    const location = { recorded: path, local: path };
    const summary = orInputError(() => readNoteSummary(location));
    // Nothing ran that needs this note, so its being unreadable harms nothing.
    if (summary instanceof InputError) continue;
    if (traced) {
      const sources = summary.sources.map((source) => recordedSourcePath(summary.directory, source));
      if ([...trees.place(sources).values()].some(({ name }) => !name.endsWith('.h') && traced.file(name))) continue;
    }
    unloaded.push({ note, functions: summary.functions.length, location });
  }
  return unloaded;
}

/** Links can give a note several paths. It is listed once, and only if it was mentioned under none. */
function unmentionedNotes(trees: Trees, mentioned: Set<string>): string[] {
  const notes = trees.noteRoots.flatMap(findNotes).filter((path) => !mentioned.has(path));
  if (notes.length === 0) return [];
  const seen = new Set([...mentioned].map(realPathOf));
  const unmentioned: string[] = [];
  for (const path of notes) {
    const real = realPathOf(path);
    if (!seen.has(real)) unmentioned.push(path);
    seen.add(real);
  }
  return unmentioned;
}
