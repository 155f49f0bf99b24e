import { InputError } from '@kernel-cov/core';
import { type GcovReader, TAG } from '@kernel-cov/gather';
import { FUNCTION_FIELD, type FunctionTable, UNKNOWN_COUNT } from './function-table.js';

export const OTHER_BUILD_HINT =
  'The counters and the notes come from different builds: give -O the tree that built the running kernel.';

const COUNTER_BYTES = 8;
/** A decision has a counter for its true outcomes, and one for its false ones. */
export const DECISION_BYTES = 2 * COUNTER_BYTES;
/** An identifier and two checksums. */
const FUNCTION_RECORD_BYTES = 12;
const NONE = -1;

/** Gives the name of the function at an index of the note. Only messages need it. */
export type FunctionNamer = (index: number) => string;

/** The parts of a counter file that are not all zero, each as the index of a function and the position of its counters. */
export interface ActiveCounters {
  arcs: { index: number; position: number }[];
  conditions: { index: number; position: number }[];
  /** A function has decisions in the note, and no counters for them. */
  lacksConditions: boolean;
}

/**
 * Checks a whole .gcda against its note's functions, and finds those that ran. It is stricter than `read_count_file`
 * in gcov.cc, which takes a function that the file lacks for one that never ran.
 */
export function findActiveCounters(
  reader: GcovReader,
  functions: FunctionTable,
  nameOf: FunctionNamer,
): ActiveCounters {
  const active: ActiveCounters = { arcs: [], conditions: [], lacksConditions: false };
  let functionRecords = 0;
  let index = NONE;
  let awaitsArcs = false;
  let awaitsConditions = false;
  while (true) {
    const tag = reader.nextRecord();
    if (tag !== 0 && reader.isNewer && !isKnownRecord(tag, reader.recordSize)) {
      throw reader.malformed('it has an unknown record');
    }
    if (tag === TAG.function || tag === 0) {
      if (awaitsArcs && functions.get(index, FUNCTION_FIELD.counterCount) !== 0) {
        throw reader.endsEarly(`${nameOf(index)} has no counters`);
      }
      if (awaitsConditions) active.lacksConditions = true;
      if (tag === 0) break;
      // An empty record stands for a function that the linker took from another object. `read_count_file` skips it.
      index = reader.recordSize === 0 ? NONE : matchFunction(reader, functions, functionRecords, nameOf);
      functionRecords++;
      awaitsArcs = index !== NONE;
      awaitsConditions = index !== NONE && decisionCount(functions, index) > 0;
      reader.layoutConfirmed = true;
    } else if (tag === TAG.counters) {
      if (!awaitsArcs) throw reader.malformed('it has counters that belong to no function');
      checkCounterCount(reader, functions.get(index, FUNCTION_FIELD.counterCount), index, nameOf);
      if (!isZero(reader)) active.arcs.push({ index, position: reader.position });
      awaitsArcs = false;
    } else if (tag === TAG.conditionCounters && awaitsConditions) {
      checkCounterCount(reader, 2 * decisionCount(functions, index), index, nameOf);
      if (!isZero(reader)) active.conditions.push({ index, position: reader.position });
      awaitsConditions = false;
    }
  }
  if (functionRecords === 0 && functions.size > 0) throw reader.endsEarly('it holds no function');
  // A whole file can have fewer functions than its note, because gcc may discard one after it has written the note.
  // libgcov then shows with an end mark that it finished, but the kernel writes none (`convert_to_gcda` in
  // kernel/gcov/gcc_4_7.c). Both files list functions in the same order, so we ask for the note's last one instead.
  if (functionRecords < functions.size && !reader.hasEndMark && index !== functions.size - 1) {
    throw reader.endsEarly(`it has ${functionRecords} of its note's ${functions.size} functions`);
  }
  return active;
}

function decisionCount(functions: FunctionTable, index: number): number {
  return functions.get(index, FUNCTION_FIELD.decisionsEnd) - functions.get(index, FUNCTION_FIELD.decisionsStart);
}

function checkCounterCount(reader: GcovReader, expected: number, index: number, nameOf: FunctionNamer): void {
  // libgcov leaves out counters that are all zero, and negates their length. `read_count_file` drops the sign too.
  const count = Math.abs(reader.recordSize) / COUNTER_BYTES;
  if (expected !== UNKNOWN_COUNT && count !== expected) {
    throw reader.malformed(`${nameOf(index)} has ${count} counters where its note has ${expected}`);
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

function matchFunction(reader: GcovReader, functions: FunctionTable, likeliest: number, nameOf: FunctionNamer): number {
  const index = functions.indexOf(reader.word(), likeliest);
  const matches =
    index !== NONE &&
    functions.get(index, FUNCTION_FIELD.lineChecksum) === reader.word() &&
    functions.get(index, FUNCTION_FIELD.cfgChecksum) === reader.word();
  if (matches) return index;
  const reason =
    index === NONE
      ? 'it has a function that its note lacks, as if that were cut short'
      : `the checksum of ${nameOf(index)} differs from its note's`;
  if (reader.isNewer && !reader.layoutConfirmed) throw reader.malformed(reason);
  throw new InputError(reader.file, `checksum mismatch: ${reason}`, OTHER_BUILD_HINT);
}

/** Whether the rest of the current record is all zeros. */
function isZero({ view, position, end }: GcovReader): boolean {
  for (let at = position; at + 4 <= end; at += 4) if (view.getInt32(at, true) !== 0) return false;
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
