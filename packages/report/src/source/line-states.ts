import { type FileCoverage, type Ratio, ratioOf } from '@kernel-cov/capture';
import { functionEndLines, rowsBetween } from './function-spans.js';
import type { SourceText } from './source-text.js';
import { unwindingLines } from './unwinding.js';

export const LINE_STATE = { hit: 0, missed: 1, neverCalled: 2, unwinding: 3 } as const;

/** Why lines were not run. */
export interface Misses {
  /** In a function that ran, or in code that was inlined. */
  missed: number;
  neverCalled: number;
  /** Error paths of a function that ran. */
  unwinding: number;
}

export interface FileAnalysis {
  /** A `LINE_STATE` for each of the file's lines. */
  states: Uint8Array;
  misses: Misses;
  /** The lines within each function. */
  functionLines: Ratio[];
}

export function analyseFile(file: FileCoverage, source: SourceText | undefined): FileAnalysis {
  const { numbers, counts } = file.lines;
  const { startLines, counts: calls } = file.functions;
  const endLines = functionEndLines(file, source);
  const states = new Uint8Array(numbers.length);
  for (let row = 0; row < states.length; row++) if (counts[row] === 0) states[row] = LINE_STATE.missed;

  const spans = Array.from(startLines, (start, index) => rowsBetween(numbers, start, endLines[index]));
  const functionLines = spans.map(([start, end]) => ratioOf(counts.subarray(start, end)));
  // A function that is also inlined can have lines that ran and no call.
  const ran = (index: number): boolean => calls[index] > 0 || functionLines[index].hit > 0;
  for (const [index, [start, end]] of spans.entries()) if (!ran(index)) states.fill(LINE_STATE.neverCalled, start, end);
  spans.forEach(([start, end], index) => {
    if (!source || !ran(index) || functionLines[index].hit === end - start) return;
    const unwinding = unwindingLines(source, startLines[index], endLines[index]);
    for (let row = start; row < end; row++)
      if (counts[row] === 0 && unwinding.has(numbers[row])) states[row] = LINE_STATE.unwinding;
  });

  const tally = [0, 0, 0, 0];
  for (let row = 0; row < states.length; row++) tally[states[row]]++;
  const misses = {
    missed: tally[LINE_STATE.missed],
    neverCalled: tally[LINE_STATE.neverCalled],
    unwinding: tally[LINE_STATE.unwinding],
  };
  return { states, misses, functionLines };
}
