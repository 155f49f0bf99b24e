import { InputError, orInputError } from '@kernel-cov/core';
import { NoteReader } from '../gcov-files/note-reader.js';
import { isCoreHeader } from './kernel-layout.js';
import { compilationDirectory, type NoteLocation, recordedSourcePath, withNoteBytes } from './note-sources.js';
import { below, prefixesOf } from './prefixes.js';

/** How Kbuild made the objects of an external module. */
export interface ModuleBuild {
  /** The kernel's directory that it was built against, on the build machine. */
  kernel: string;
}

/**
 * Tells from the notes that were written below `root` whether it holds an external module. A module's objects lie
 * beside their sources. Before Linux 6.13 the compiler runs in the kernel's directory. From then on it runs in the
 * module's, and only the paths of the headers show where the kernel is.
 */
export function readModuleBuild(root: string, notes: readonly NoteLocation[]): ModuleBuild | undefined {
  let build: ModuleBuild | undefined;
  for (const location of notes) {
    const note = orInputError(() => readSources(location));
    if (note instanceof InputError) continue;
    const compiled = note.sources.filter((source) => source.endsWith('.c'));
    if (compiled.length === 0) continue;
    // Sources from elsewhere make this the object tree of an O= build.
    if (!compiled.some((source) => source.startsWith(root))) return undefined;
    const ranElsewhere = note.cwd !== undefined && below(note.cwd, location.recorded) === undefined;
    const kernel = ranElsewhere ? note.cwd : rootOfCoreHeaders(note.sources.filter((each) => !each.startsWith(root)));
    if (kernel !== undefined) build ??= { kernel };
  }
  return build;
}

function readSources(location: NoteLocation): { cwd: string | undefined; sources: string[] } {
  return withNoteBytes(location, (bytes) => {
    const reader = new NoteReader(location.local, bytes);
    const sources = reader.readAllSources();
    const directory = compilationDirectory(location, reader.cwd, sources);
    return { cwd: reader.cwd, sources: sources.map((source) => recordedSourcePath(directory, source)) };
  });
}

function rootOfCoreHeaders(sources: string[]): string | undefined {
  for (const source of sources) {
    const root = prefixesOf(source).find((prefix) => isCoreHeader(source.slice(prefix.length)));
    if (root) return root.slice(0, -1);
  }
  return undefined;
}
