import { translatePoints } from '../model/table-join.js';
import { FUNCTION_FIELD, FUNCTION_WORDS, FunctionTable } from './function-table.js';
import type { Note } from './note.js';

/** Parsed notes as one array, which another thread can take over or share without copying it. */
export interface PackedNotes {
  heads: Pick<Note, 'rules' | 'version' | 'hasPrimePaths' | 'recordsDirectory'>[];
  /** For each note its arrays, each after its length. */
  words: Int32Array;
}

/** In the order in which `unpackNotes` takes them. */
function arraysOf({ functions, arcs, blockLines, rows, outcomeStarts, outcomePoints }: Note): Int32Array[] {
  return [
    functions.words,
    functions.terms,
    arcs,
    blockLines,
    rows.points,
    rows.hasAttached,
    rows.unexceptionalCounts,
    rows.branchStarts,
    rows.branchPoints,
    rows.alwaysReached,
    outcomeStarts,
    outcomePoints,
  ];
}

export function packNotes(notes: readonly Note[], { shared }: { shared: boolean }): PackedNotes {
  const arrays = notes.flatMap(arraysOf);
  const bytes = Int32Array.BYTES_PER_ELEMENT * arrays.reduce((sum, array) => sum + 1 + array.length, 0);
  const words = new Int32Array(shared ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes));
  let at = 0;
  for (const array of arrays) {
    words[at] = array.length;
    words.set(array, at + 1);
    at += 1 + array.length;
  }
  const heads = notes.map(({ rules, version, hasPrimePaths, recordsDirectory }) => ({
    rules,
    version,
    hasPrimePaths,
    recordsDirectory,
  }));
  return { heads, words };
}

/** The notes are views of `words`. */
export function unpackNotes({ heads, words }: PackedNotes): Note[] {
  let end = 0;
  const next = (): Int32Array => {
    const start = end + 1;
    end = start + words[end];
    return words.subarray(start, end);
  };
  return heads.map(({ rules, version, hasPrimePaths, recordsDirectory }) => ({
    rules,
    version,
    recordsDirectory,
    hasPrimePaths,
    functions: new FunctionTable(next(), next()),
    arcs: next(),
    blockLines: next(),
    rows: {
      points: next(),
      hasAttached: next(),
      unexceptionalCounts: next(),
      branchStarts: next(),
      branchPoints: next(),
      alwaysReached: next(),
    },
    outcomeStarts: next(),
    outcomePoints: next(),
  }));
}

/** Gives a note's points other numbers, in place. */
export function translateNote({ functions, rows, outcomePoints }: Note, newPoints: Int32Array): void {
  for (const points of [rows.points, rows.branchPoints, outcomePoints]) translatePoints(points, newPoints);
  const { words } = functions;
  for (let at = FUNCTION_FIELD.point; at < words.length; at += FUNCTION_WORDS) {
    if (words[at] >= 0) words[at] = newPoints[words[at]];
  }
}
