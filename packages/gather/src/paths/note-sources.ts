import { basename, dirname, isAbsolute, join, normalize } from 'node:path';
import { asReadError, isFile, LIMITS, withFileBytes } from '@kernel-cov/core';
import { objectStem } from './note-search.js';

export interface NoteLocation {
  /** The note's path on the build machine. */
  recorded: string;
  /** Where it was found here. */
  local: string;
  /** The note came inside an archive, so `local` only serves to name it in messages. */
  inArchive?: boolean;
  /** The bytes of a note that came inside an archive. */
  content?: Buffer;
}

/** Lends a note's bytes to `use`, which must not keep them. */
export function withNoteBytes<T>({ local, content }: NoteLocation, use: (bytes: Buffer) => T): T {
  if (content) return use(content);
  try {
    return withFileBytes(local, LIMITS.gcovFileBytes, use);
  } catch (error) {
    throw asReadError(local, error);
  }
}

/** The directory that a note's relative source names start from, on the build machine. Empty if nothing tells. */
export function compilationDirectory(note: NoteLocation, cwd: string | undefined, sources: readonly string[]): string {
  const relative = sources.filter((source) => !isAbsolute(source));
  return cwd ?? cwdByExistence(note, relative) ?? cwdByName(note, relative) ?? '';
}

export function recordedSourcePath(directory: string, source: string): string {
  return isAbsolute(source) ? normalize(source) : join(directory, source);
}

/**
 * clang, and gcc before 9, record no working directory. Like `find_base_from_source` in lcov's geninfo, we take the
 * directory above the note from which most sources are found. The search is made here, and the answer is the
 * corresponding directory of the build machine.
 */
function cwdByExistence({ recorded, local, inArchive }: NoteLocation, sources: string[]): string | undefined {
  let best: string | undefined;
  let mostFound = 0;
  let here = inArchive ? recorded : local;
  let there = recorded;
  while (here !== '/' && there !== '/' && mostFound < sources.length) {
    here = dirname(here);
    there = dirname(there);
    const found = sources.filter((source) => isFile(join(here, source))).length;
    if (found > mostFound) {
      best = there;
      mostFound = found;
    }
  }
  return best;
}

/** Kbuild compiles `[../]DIR/x.c` into `CWD/DIR/x.gcno`. */
function cwdByName({ recorded }: NoteLocation, sources: readonly string[]): string | undefined {
  const stem = objectStem(recorded);
  const main = sources.find((source) => basename(source).replace(/\.\w+$/, '') === stem);
  if (main === undefined) return undefined;
  const directory = dirname(normalize(main).replace(/^(\.\.\/)+/, ''));
  if (directory === '.') return dirname(recorded);
  return dirname(recorded).endsWith(`/${directory}`) ? dirname(recorded).slice(0, -directory.length) : undefined;
}
