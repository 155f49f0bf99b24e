// A decision's two counters are sets of bits. Bit n of the first says that term n was shown to matter when true, and
// of the second, when false (`condition_info` in gcov.cc).
import { InputError } from '@kernel-cov/core';
import type { GcovReader } from '@kernel-cov/gather';
import type { HitSums } from '../model/hit-sums.js';
import { type ActiveCounters, DECISION_BYTES, type FunctionNamer } from './counters.js';
import { FUNCTION_FIELD, type FunctionTable } from './function-table.js';
import type { Note } from './note.js';

const FALSE_SET = DECISION_BYTES / 2;

/** An object's conditions cannot be used. Its lines, functions and branches can. */
export class ConditionsError extends InputError {}

export function corruptConditions(file: string, which: string): ConditionsError {
  return new ConditionsError(
    file,
    `its conditions are left out, since ${which} are corrupt, as after a module was loaded again`,
    'Distrust those of the whole module. Boot with gcov_persist=0, or gather and reset before each load.',
  );
}

/**
 * When a module is loaded again, `gcov_info_add` in kernel/gcov/gcc_4_7.c adds its sets as if they were counts. A bit
 * that both have then moves to the next term. That is proved only if one has moved past the last term.
 */
export function findConditionsFault(
  reader: GcovReader,
  active: ActiveCounters,
  functions: FunctionTable,
  nameOf: FunctionNamer,
): ConditionsError | undefined {
  if (active.lacksConditions) {
    return new ConditionsError(
      reader.file,
      'its conditions are left out, since it has no counters for some that its note has',
      "Gather it again, and check that the kernel's gcov support knows this compiler.",
    );
  }
  for (const { index, position } of active.conditions) {
    const start = functions.get(index, FUNCTION_FIELD.decisionsStart);
    for (let decision = start; decision < functions.get(index, FUNCTION_FIELD.decisionsEnd); decision++) {
      const at = position + (decision - start) * DECISION_BYTES;
      const terms = functions.terms[decision];
      if (!hasBitFrom(reader, at, terms) && !hasBitFrom(reader, at + FALSE_SET, terms)) continue;
      return corruptConditions(reader.file, `those of ${nameOf(index)}`);
    }
  }
  return undefined;
}

export function addShownOutcomes(note: Note, reader: GcovReader, active: ActiveCounters, sums: HitSums): void {
  const { functions, outcomeStarts, outcomePoints } = note;
  for (const { index, position } of active.conditions) {
    const start = functions.get(index, FUNCTION_FIELD.decisionsStart);
    for (let decision = start; decision < functions.get(index, FUNCTION_FIELD.decisionsEnd); decision++) {
      const at = position + (decision - start) * DECISION_BYTES;
      const terms = functions.terms[decision];
      // A decision has its outcomes once for each line that shows it.
      for (let first = outcomeStarts[decision]; first < outcomeStarts[decision + 1]; first += 2 * terms) {
        for (let term = 0; term < terms; term++) {
          if (hasBit(reader, at, term)) sums.add(outcomePoints[first + 2 * term], 1);
          if (hasBit(reader, at + FALSE_SET, term)) sums.add(outcomePoints[first + 2 * term + 1], 1);
        }
      }
    }
  }
}

/** A set is read as two 32-bit words, since a number cannot hold all 64 bits. The low word comes first. */
function hasBit({ view, littleEndian }: GcovReader, set: number, bit: number): boolean {
  const word = view.getInt32(bit < 32 ? set : set + 4, littleEndian);
  return ((word >>> (bit % 32)) & 1) === 1;
}

function hasBitFrom({ view, littleEndian }: GcovReader, set: number, bit: number): boolean {
  const low = view.getUint32(set, littleEndian);
  const high = view.getUint32(set + 4, littleEndian);
  return bit < 32 ? high > 0 || low >= 2 ** bit : high >= 2 ** (bit - 32);
}
