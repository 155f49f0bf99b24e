import { dirname } from 'node:path';
import {
  asReadError,
  CovError,
  describeError,
  InputError,
  isFile,
  LIMITS,
  type Listener,
  listSome,
  plural,
  readFileBytes,
  writeOutput,
} from '@kernel-cov/core';
import { type ArchiveMember, tarChunks } from './archive/write.js';
import { archiveName, requireFileName } from './gather.js';
import { NoteReader } from './gcov-files/note-reader.js';
import { findNotes, findNotesWithAliases } from './paths/note-search.js';
import { compilationDirectory, recordedSourcePath } from './paths/note-sources.js';
import { Trees } from './paths/trees.js';

export interface GatherBuildOptions extends Listener {
  kernelSource: string;
  kernelObject: string;
  /** As for `gatherCounters`, except that a name ending in `.tar` gives an uncompressed archive. */
  output: string;
}

export interface GatherBuildResult {
  file: string;
  notes: number;
  sources: number;
}

function read(path: string, limit: number): Buffer {
  try {
    return readFileBytes(path, limit);
  } catch (error) {
    throw asReadError(path, error);
  }
}

/**
 * Links can give a note several paths. The build wrote it to the one whose directory is named like its source's.
 * If there is no such path, all are kept.
 */
function aliasesAsBuilt(aliases: string[], sources: string[], trees: Trees): string[] {
  const directories = sources.filter((source) => !source.endsWith('.h')).map((source) => `/${dirname(source)}`);
  const mirrorsSource = (alias: string): boolean =>
    directories.some((directory) => directory.endsWith(`/${dirname(trees.nameOf(alias))}`));
  const [longest] = aliases.filter(mirrorsSource).sort((a, b) => b.length - a.length);
  return longest === undefined ? aliases : [longest];
}

/** Packs a build's notes and the sources that they name, under their absolute paths. */
export async function gatherBuild(options: GatherBuildOptions): Promise<GatherBuildResult> {
  requireFileName(options.output);
  const trees = new Trees(options);
  const notes = findNotesWithAliases(trees.object!);
  if (notes.length === 0) {
    const isSwapped = findNotes(trees.source!).length > 0;
    throw new CovError(
      `${options.kernelObject} holds no notes (.gcno)`,
      isSwapped
        ? `${options.kernelSource} does: name the source tree first, and then the object tree.`
        : 'Name the object tree of a kernel built with gcov.',
    );
  }
  const plain = options.output.endsWith('.tar');
  const result = { file: plain ? options.output : archiveName(options.output), notes: notes.length, sources: 0 };

  function* members(): Iterable<ArchiveMember> {
    const recorded = new Set<string>();
    for (const [index, aliases] of notes.entries()) {
      const [path] = aliases;
      let packedAs = aliases;
      const content = read(path, LIMITS.gcovFileBytes);
      try {
        const note = new NoteReader(path, content);
        const sources = note.readAllSources();
        const directory = compilationDirectory({ recorded: path, local: path }, note.cwd, sources);
        const sourcePaths = sources.map((source) => recordedSourcePath(directory, source));
        for (const source of sourcePaths) recorded.add(source);
        if (aliases.length > 1) packedAs = aliasesAsBuilt(aliases, sourcePaths, trees);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        options.onWarning?.(`packed without its sources: ${describeError(error)}`);
      }
      for (const alias of packedAs) yield { path: alias, content };
      options.onProgress?.('packing notes', index + 1, notes.length);
    }
    const placements = [...trees.place(recorded).values()];
    const missing = new Set(
      placements.filter((each) => !each.inNamedTree || !isFile(each.path)).map((each) => each.path),
    );
    for (const path of [...new Set(placements.map((each) => each.path))].sort()) {
      if (missing.has(path)) continue;
      result.sources++;
      yield { path, content: read(path, LIMITS.textFileBytes) };
    }
    if (missing.size > 0) {
      const names = listSome([...missing].sort());
      options.onWarning?.(`${plural(missing.size, 'source')} not found in the two trees, and not packed: ${names}`);
    }
  }

  await writeOutput(result.file, tarChunks(members()), { gzip: !plain });
  return result;
}
