import { InputError } from '../errors.js';
import { hasGcovMagic } from '../gcov-files/reader.js';
import { type Snapshot, SnapshotBuilder } from '../snapshot.js';
import { TarParser } from './tar-parser.js';

/** Collects the counters and note links of an unpacked tar stream. Nothing is written to disk. */
export async function readArchive(file: string, chunks: AsyncIterable<Buffer>): Promise<Snapshot> {
  const builder = new SnapshotBuilder();
  const contents = new Map<string, Buffer>();
  const addCounters = (path: string, content: Buffer): void => {
    // Of a file that is not counters, the first bytes are enough to say so later.
    const kept = hasGcovMagic(content, 'gcda') ? content : Buffer.from(content.subarray(0, 16));
    contents.set(path, kept);
    builder.addCounters(path, kept);
  };
  const parser = new TarParser(file, {
    wants: (path) => path.endsWith('.gcda'),
    onFile: addCounters,
    onLink: (path, target) => void (path.endsWith('.gcno') && builder.addLink(path, target)),
    onHardLink: (path, target) => {
      const content = contents.get(target);
      if (content && path.endsWith('.gcda')) addCounters(path, content);
    },
  });
  for await (const chunk of chunks) parser.write(chunk);
  parser.end();
  if (contents.size === 0) {
    throw new InputError(
      file,
      'the archive is empty: it holds no counter files (.gcda)',
      'Gather it with cov-gather on a kernel built with gcov.',
    );
  }
  return builder.finish();
}
