import { succeed } from '../../../../test/support/commands.js';
import { inPieces } from '../../../../test/support/files.js';
import { readArchive } from '../../src/archive/read.js';
import { tarChunks } from '../../src/archive/write.js';

export const MIB = 1024 * 1024;
/** How a counter file starts on a little-endian machine. The reader keeps only files that start so. */
export const MAGIC = 'adcg';

export const archiveOf = (members) => Buffer.concat([...tarChunks(members)]);

export const readInChunks = (archive, chunkSize = 4096) => readArchive('test.tar', inPieces(archive, chunkSize));

/** Packs a directory with GNU tar, and reads the archive with our own reader. */
export async function packAndRead(directory, flags = []) {
  const { stdout } = await succeed('tar', ['cf', '-', ...flags, '.'], { cwd: directory, encoding: 'buffer' });
  return readInChunks(Buffer.from(stdout));
}
