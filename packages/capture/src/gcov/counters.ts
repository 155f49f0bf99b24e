import { type GcovReader, InputError, TAG } from '@kernel-cov/gather';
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
  let awaited: T | undefined;
  const missingCounters = (graph: T): InputError => reader.malformed(`it is cut short: ${graph.name} has no counters`);
  for (let tag = reader.nextRecord(); tag !== 0; tag = reader.nextRecord()) {
    if (tag === TAG.function) {
      if (awaited?.counterCount) throw missingCounters(awaited);
      records++;
      // An empty record stands for a function that the linker took from another object.
      awaited = reader.recordSize === 0 ? undefined : matchFunction(reader, functions);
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
  if (awaited?.counterCount) throw missingCounters(awaited);
  if (records === 0 && functions.size > 0) throw reader.malformed('it is cut short: it holds no function');
  return active;
}

function matchFunction<T extends NoteFunction>(reader: GcovReader, functions: Map<number, T>): T {
  const graph = functions.get(reader.word());
  if (graph && graph.lineChecksum === reader.word() && graph.cfgChecksum === reader.word()) return graph;
  const reason = graph
    ? `the checksum of ${graph.name} differs from its note's`
    : 'it has a function that its note lacks';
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
