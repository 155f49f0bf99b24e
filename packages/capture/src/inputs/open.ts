import {
  asciiCompatible,
  type ByteStream,
  displayName,
  InputError,
  isDirectory,
  isFile,
  openBytes,
} from '@kernel-cov/core';
import { looksLikeTar, readArchive, readGcovDirectory, type Snapshot } from '@kernel-cov/gather';
import { damagedDatabase } from '../database/format.js';
import { looksLikeSqlite } from '../database/sqlite-file.js';
import { DATABASE, type InputKind } from './find.js';

export type OpenedInput = { snapshot: Snapshot } | { text: ByteStream } | { isDatabase: true } | { failure: unknown };

/** Tells an input's kind by its content, and unpacks it if it is an archive. Never rejects. */
export async function openInput(path: string, kind: InputKind | undefined): Promise<OpenedInput> {
  try {
    if (path !== '-' && isDirectory(path)) return { snapshot: readGcovDirectory(path) };
    const name = displayName(path);
    const stream = await openBytes(path);
    const isArchive = looksLikeTar(stream.head);
    const isDatabase = looksLikeSqlite(stream.head);
    const problem = isDatabase ? unusableDatabase(path, stream) : mismatch(name, stream.head, isArchive, kind);
    if (problem || isDatabase) {
      // The file is closed by the generator's `finally`, which runs only if the generator has been started.
      await stream.chunks.next();
      await stream.chunks.return(undefined);
      return problem ? { failure: problem } : { isDatabase: true };
    }
    return isArchive ? { snapshot: await readArchive(name, stream.chunks) } : { text: asciiCompatible(stream) };
  } catch (failure) {
    return { failure };
  }
}

/** A database is read in parts, which a pipe or a gzip file does not allow. */
function unusableDatabase(path: string, { isCompressed }: ByteStream): InputError | undefined {
  if (path !== '-' && isFile(path) && !isCompressed) return undefined;
  return new InputError(
    displayName(path),
    'a database cannot be read from a pipe or a gzip file',
    'Save it as a plain file.',
  );
}

function mismatch(name: string, head: Buffer, isArchive: boolean, kind: InputKind | undefined): InputError | undefined {
  if (isArchive)
    return kind === 'info' ? new InputError(name, 'an archive, not a tracefile', 'Leave out --info.') : undefined;
  if (DATABASE.test(name) && !/^(\xff\xfe|\xfe\xff|\W*(TN:|SF:|"format|#))/.test(head.toString('latin1', 0, 16))) {
    return damagedDatabase(name, head.length === 0 ? 'empty' : 'damaged, or is not one');
  }
  const gatherAgain = 'Gather it again on the test machine.';
  const namedArchive = /\.(tar|tar\.gz|tgz)$/.test(name);
  if (namedArchive && head.length === 0) return new InputError(name, 'the archive is empty', gatherAgain);
  if (kind === 'tar')
    return new InputError(name, 'not a tar archive', 'Leave out --tar, or give an archive from cov-gather.');
  if (namedArchive && !/^\W*(TN|SF):/.test(head.toString('latin1', 0, 16))) {
    return new InputError(name, 'the archive is cut short, or is not a tar archive', gatherAgain);
  }
  return undefined;
}
