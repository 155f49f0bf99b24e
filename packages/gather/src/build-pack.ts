import { join } from 'node:path';
import { type ArchiveMember, tarChunks } from './archive/write.js';
import { asReadError, CovError, describeError, InputError, type Listener } from './errors.js';
import { archiveName } from './gather.js';
import { NoteReader } from './gcov-files/note-reader.js';
import { borrowFile } from './input/bytes.js';
import { isFile, walk } from './input/walk.js';
import { LIMITS } from './limits.js';
import { writeOutput } from './output/file.js';
import { compilationDirectory, recordedSourcePath } from './paths/note-sources.js';
import { Trees } from './paths/trees.js';
import { listSome, plural } from './words.js';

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

/** The notes below a build directory, as absolute paths. */
export function findNotes(root: string): string[] {
  const entries = walk(root, { skipDirectory: (name) => name === '.git', lenient: true });
  return entries.filter(({ name, isLink }) => !isLink && name.endsWith('.gcno')).map(({ name }) => join(root, name));
}

function read(path: string, limit: number): Buffer {
  try {
    return borrowFile(path, limit);
  } catch (error) {
    throw asReadError(path, error);
  }
}

/** Packs a build's notes and the sources that they name, under their absolute paths. */
export async function gatherBuild(options: GatherBuildOptions): Promise<GatherBuildResult> {
  const trees = new Trees(options);
  const notes = findNotes(trees.object!);
  if (notes.length === 0) {
    throw new CovError(
      `${options.kernelObject} holds no notes (.gcno)`,
      'Name the object tree of a kernel built with gcov.',
    );
  }
  const plain = options.output.endsWith('.tar');
  const result = { file: plain ? options.output : archiveName(options.output), notes: notes.length, sources: 0 };

  function* members(): Iterable<ArchiveMember> {
    const recorded = new Set<string>();
    for (const [index, path] of notes.entries()) {
      const content = read(path, LIMITS.gcovFileBytes);
      try {
        const note = new NoteReader(path, content);
        const sources = note.readAllSources();
        const directory = compilationDirectory({ recorded: path, local: path }, note.cwd, sources);
        for (const source of sources) recorded.add(recordedSourcePath(directory, source));
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        options.onWarning?.(`packed without its sources: ${describeError(error)}`);
      }
      yield { path, content };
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
