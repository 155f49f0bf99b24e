import { statSync } from 'node:fs';
import { mapInOrder } from '@kernel-cov/core';
import type { Snapshot } from '@kernel-cov/gather';
import type { SnapshotDecoder } from '../engines/snapshot-decoder.js';
import { ARCHIVE, DATABASE, type InputKind } from '../inputs/find.js';
import { type OpenedInput, openInput } from '../inputs/open.js';
import type { Draft } from '../model/draft.js';
import type { PointTable } from '../model/point-table.js';
import { TableReceiver } from '../model/table-join.js';
import type { DecodePool } from './decode-pool.js';
import type { DecodedObjects } from './decode-service.js';
import { receiveDraft } from './sent-draft.js';

/** So much unpacked input is worth a thread. */
const SHARE_BYTES = 24 * 1024 * 1024;
/** About how much gzip shrinks counters and tracefiles. */
const GZIP_RATIO = 8;
/** Most of a tracefile repeats those before it, and is only compared. */
const TRACEFILE_COST = 0.5;
/** Without threads of ours, Node's own still unzip this many archives ahead. */
const ARCHIVES_AHEAD = 2;

/** An input as it was opened, or with the work that a thread has done on it. */
export type ReadInput =
  OpenedInput | { snapshot: Snapshot; decoded: DecodedObjects } | { addParsedText(draft: Draft): void };

export interface ReadAheadContext {
  kind: InputKind | undefined;
  pool: DecodePool;
  decoder: SnapshotDecoder;
  points: PointTable;
}

/** Yields the inputs in order, while threads read and decode the next ones, if there are enough to pay for that. */
export async function* readInOrder(
  paths: readonly string[],
  { kind, pool, decoder, points }: ReadAheadContext,
): AsyncIterable<[path: string, ReadInput]> {
  const sizes = new Map(paths.map((path) => [path, unpackedSize(path)]));
  const bytes = paths.reduce(
    (sum, path) => sum + (sizes.get(path) ?? 0) * (ARCHIVE.test(path) ? 1 : TRACEFILE_COST),
    0,
  );
  if (paths.length > 1 && decoder.usesBuiltIn) await pool.startFor(Math.min(bytes / SHARE_BYTES, paths.length));

  // Threads can decode only the objects whose notes they have been given, and the first input names nearly all of those.
  const first = await openInput(paths[0], kind);
  if ('snapshot' in first && paths.length > 1) await decoder.prepare(first.snapshot);

  const receivers = new Map<number, TableReceiver>();
  const readAhead = async (path: string): Promise<ReadInput | undefined> => {
    if (sizes.get(path) === undefined) return undefined;
    if (pool.size === 0) return ARCHIVE.test(path) ? openInput(path, kind) : undefined;
    const result = await pool.call('read', { path, kind });
    if ('isLeftForMain' in result) return undefined;
    if ('decoded' in result) {
      const snapshot = result.others.map(({ note, counters }) => ({
        note,
        counters: counters && Buffer.from(counters),
      }));
      return { snapshot, decoded: result.decoded };
    }
    // A thread's updates build on one another, so each is taken as it comes, and not in the order of the inputs.
    const receiver = receivers.get(result.thread) ?? new TableReceiver(points);
    receivers.set(result.thread, receiver);
    receiver.receive(result.table);
    return { addParsedText: (draft) => receiveDraft(result.draft, receiver, draft) };
  };
  const ahead = pool.size === 0 && pool.jobs > 1 ? ARCHIVES_AHEAD : pool.capacity;
  const others = mapInOrder(paths.slice(1), ahead, async (path) => ({ path, read: await readAhead(path) }));
  yield [paths[0], first];
  for await (const { path, read } of others) yield [path, read ?? (await openInput(path, kind))];
}

/** A guess. Undefined for what threads do not read: a database, or a pipe, which could not be read again after a failure. */
function unpackedSize(path: string): number | undefined {
  try {
    const status = path === '-' ? undefined : statSync(path);
    if (!status?.isFile() || DATABASE.test(path)) return undefined;
    return /\.t?gz$/.test(path) ? status.size * GZIP_RATIO : status.size;
  } catch {
    return undefined;
  }
}
