import { asciiCompatible, type ByteStream, displayName, InputError, isDirectory, openBytes } from '@kernel-cov/core';
import { looksLikeTar, readArchive, readGcovDirectory, type Snapshot } from '@kernel-cov/gather';
import type { InputKind } from './find.js';

export type OpenedInput = { snapshot: Snapshot } | { text: ByteStream } | { failure: unknown };

/** Tells an input's kind by its content, and unpacks it if it is an archive. Never rejects. */
export async function openInput(path: string, kind: InputKind | undefined): Promise<OpenedInput> {
  try {
    if (path !== '-' && isDirectory(path)) return { snapshot: readGcovDirectory(path) };
    const name = displayName(path);
    const stream = await openBytes(path);
    const isArchive = looksLikeTar(stream.head);
    const problem = mismatch(name, stream.head, isArchive, kind);
    if (problem) {
      // The file is closed by the generator's `finally`, which runs only if the generator has been started.
      await stream.chunks.next();
      await stream.chunks.return(undefined);
      throw problem;
    }
    return isArchive ? { snapshot: await readArchive(name, stream.chunks) } : { text: asciiCompatible(stream) };
  } catch (failure) {
    return { failure };
  }
}

function mismatch(name: string, head: Buffer, isArchive: boolean, kind: InputKind | undefined): InputError | undefined {
  if (isArchive)
    return kind === 'info' ? new InputError(name, 'an archive, not a tracefile', 'Leave out --info.') : undefined;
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
