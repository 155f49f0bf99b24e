import { InputError } from '@kernel-cov/core';
import { type GcovReader, TAG } from '@kernel-cov/gather';
import type { NoteFunction } from './note.js';

export const OTHER_BUILD_HINT =
  'The counters and the notes come from different builds: give -O the tree that built the running kernel.';

/** A function with a counter above zero, and where its counters start in the file. */
export interface ActiveFunction<T> {
  graph: T;
  position: number;
}

/** Checks a whole .gcda against its note's functions, and returns those that ran. */
export function findActiveFunctions<T extends NoteFunction>(
  reader: GcovReader,
  functions: Map<number, T>,
): ActiveFunction<T>[] {
  const active: ActiveFunction<T>[] = [];
  let records = 0;
  let latest: T | undefined;
  let awaited: T | undefined;
  const checkNoneAwaited = (): void => {
    if (awaited && awaited.counterCount !== 0) throw reader.endsEarly(`${awaited.name} has no counters`);
  };
  for (let tag = reader.nextRecord(); tag !== 0; tag = reader.nextRecord()) {
    if (reader.isNewer && !isKnownRecord(tag, reader.recordSize)) throw reader.malformed('it has an unknown record');
    if (tag === TAG.function) {
      checkNoneAwaited();
      records++;
      // An empty record stands for a function that the linker took from another object.
      latest = reader.recordSize === 0 ? undefined : matchFunction(reader, functions);
      awaited = latest;
      reader.layoutConfirmed = true;
    } else if (tag === TAG.counters) {
      if (!awaited) throw reader.malformed('it has counters that belong to no function');
      const size = Math.abs(reader.recordSize);
      if (awaited.counterCount !== undefined && size !== awaited.counterCount * 8) {
        throw reader.malformed(`${awaited.name} has ${size / 8} counters where its note has ${awaited.counterCount}`);
      }
      if (!isZero(reader.view, reader.position, reader.end)) active.push({ graph: awaited, position: reader.position });
      awaited = undefined;
    }
  }
  checkNoneAwaited();
  if (records === 0 && functions.size > 0) throw reader.endsEarly('it holds no function');
  // gcc leaves out a function that it discards after writing the note, so too few records prove nothing. But the
  // kernel writes no end mark, and both files have the same order: a whole file gets to the note's last function.
  if (records < functions.size && !reader.hasEndMark && latest !== [...functions.values()].at(-1)) {
    throw reader.endsEarly(`it has ${records} of its note's ${functions.size} functions`);
  }
  return active;
}

/** Each kind of counter has a tag of its own, which differs from that of arcs in these bits. */
const COUNTER_KIND_BITS = 0x001e0000;

function isKnownRecord(tag: number, size: number): boolean {
  if (tag === TAG.function) return size === 0 || size === 12;
  return tag === TAG.objectSummary || ((tag & ~COUNTER_KIND_BITS) === TAG.counters && size % 8 === 0);
}

function matchFunction<T extends NoteFunction>(reader: GcovReader, functions: Map<number, T>): T {
  const graph = functions.get(reader.word());
  if (graph && graph.lineChecksum === reader.word() && graph.cfgChecksum === reader.word()) return graph;
  const reason = graph
    ? `the checksum of ${graph.name} differs from its note's`
    : 'it has a function that its note lacks, as if that were cut short';
  if (reader.isNewer && !reader.layoutConfirmed) throw reader.malformed(reason);
  throw new InputError(reader.file, `checksum mismatch: ${reason}`, OTHER_BUILD_HINT);
}

function isZero(view: DataView, start: number, end: number): boolean {
  for (let at = start; at + 4 <= end; at += 4) if (view.getInt32(at, true) !== 0) return false;
  return true;
}

/** A counter is a signed 64-bit number, low word first in either byte order. */
export function readCounters(reader: GcovReader, position: number, count: number, into: Float64Array): void {
  const { view, littleEndian } = reader;
  for (let i = 0, at = position; i < count; i++, at += 8) {
    into[i] = view.getInt32(at + 4, littleEndian) * 2 ** 32 + view.getUint32(at, littleEndian);
  }
}
