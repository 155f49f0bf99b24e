import { InputError } from '@kernel-cov/core';
import { type GcovReader, TAG } from '@kernel-cov/gather';
import type { NoteFunction } from './note.js';

export const OTHER_BUILD_HINT =
  'The counters and the notes come from different builds: give -O the tree that built the running kernel.';

const COUNTER_BYTES = 8;
/** An identifier and two checksums. */
const FUNCTION_RECORD_BYTES = 12;

/** A function with a counter that is not zero, and where its counters start in the file. */
export interface ActiveFunction<T> {
  graph: T;
  position: number;
}

/**
 * Checks a whole .gcda against its note's functions, and returns those that ran. It is stricter than `read_count_file`
 * in gcov.cc, which takes a function that the file lacks for one that never ran.
 */
export function findActiveFunctions<T extends NoteFunction>(
  reader: GcovReader,
  functions: Map<number, T>,
): ActiveFunction<T>[] {
  const active: ActiveFunction<T>[] = [];
  let functionRecords = 0;
  let lastFunction: T | undefined;
  let awaitingCounters: T | undefined;
  const checkCountersCame = (): void => {
    if (awaitingCounters && awaitingCounters.counterCount !== 0) {
      throw reader.endsEarly(`${awaitingCounters.name} has no counters`);
    }
  };
  for (let tag = reader.nextRecord(); tag !== 0; tag = reader.nextRecord()) {
    if (reader.isNewer && !isKnownRecord(tag, reader.recordSize)) throw reader.malformed('it has an unknown record');
    if (tag === TAG.function) {
      checkCountersCame();
      functionRecords++;
      // An empty record stands for a function that the linker took from another object. `read_count_file` skips it.
      lastFunction = reader.recordSize === 0 ? undefined : matchFunction(reader, functions);
      awaitingCounters = lastFunction;
      reader.layoutConfirmed = true;
    } else if (tag === TAG.counters) {
      if (!awaitingCounters) throw reader.malformed('it has counters that belong to no function');
      checkCounterCount(reader, awaitingCounters);
      const { view, position, end } = reader;
      if (!isZero(view, position, end)) active.push({ graph: awaitingCounters, position });
      awaitingCounters = undefined;
    }
  }
  checkCountersCame();
  if (functionRecords === 0 && functions.size > 0) throw reader.endsEarly('it holds no function');
  // A whole file can have fewer functions than its note, because gcc may discard one after it has written the note.
  // libgcov then shows with an end mark that it finished, but the kernel writes none (`convert_to_gcda` in
  // kernel/gcov/gcc_4_7.c). Both files list functions in the same order, so we ask for the note's last one instead.
  if (functionRecords < functions.size && !reader.hasEndMark && lastFunction !== [...functions.values()].at(-1)) {
    throw reader.endsEarly(`it has ${functionRecords} of its note's ${functions.size} functions`);
  }
  return active;
}

function checkCounterCount(reader: GcovReader, { name, counterCount }: NoteFunction): void {
  // libgcov leaves out counters that are all zero, and negates their length. `read_count_file` drops the sign too.
  const count = Math.abs(reader.recordSize) / COUNTER_BYTES;
  if (counterCount !== undefined && count !== counterCount) {
    throw reader.malformed(`${name} has ${count} counters where its note has ${counterCount}`);
  }
}

/**
 * The tags of the other kinds of counter differ from that of arc counters only in these bits
 * (GCOV_TAG_FOR_COUNTER).
 */
const COUNTER_KIND_BITS = 0x001e0000;

function isKnownRecord(tag: number, size: number): boolean {
  if (tag === TAG.function) return size === 0 || size === FUNCTION_RECORD_BYTES;
  const isCounters = (tag & ~COUNTER_KIND_BITS) === TAG.counters && size % COUNTER_BYTES === 0;
  return isCounters || tag === TAG.objectSummary;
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

/**
 * A counter is a signed 64-bit number, with its low word first in either byte order (`gcov_read_counter` in
 * gcov-io.cc).
 */
export function readCounters(reader: GcovReader, position: number, count: number, into: Float64Array): void {
  const { view, littleEndian } = reader;
  for (let i = 0, at = position; i < count; i++, at += COUNTER_BYTES) {
    into[i] = view.getInt32(at + 4, littleEndian) * 2 ** 32 + view.getUint32(at, littleEndian);
  }
}
