import type { FunctionRecord } from '@kernel-cov/gather';
import { CONDITIONS } from '../model/kinds.js';
import { hasRoomFor, MOST_TERMS, positionOfOutcome } from '../model/outcomes.js';
import type { PointTable } from '../model/point-table.js';
import type { Note } from './note.js';

/** A decision on one of the lines that show it. */
export interface ShownDecision {
  /** Its index among the note's decisions. */
  decision: number;
  linePoint: number;
  /** Its function, if that is one of a group and has a row of its own for this line. */
  groupMember: FunctionRecord | undefined;
}

/**
 * Gives the outcomes of a note's decisions their points. Every decision that gcov lists on a line stays one of its own,
 * also where one macro defines several functions. Undefined if a line has too many.
 */
export function placeDecisions(
  shown: readonly ShownDecision[],
  terms: readonly number[],
  points: PointTable,
): Pick<Note, 'outcomeStarts' | 'outcomePoints'> | undefined {
  const outcomeStarts = new Int32Array(terms.length + 1);
  for (const { decision } of shown) outcomeStarts[decision + 1] += 2 * terms[decision];
  for (let decision = 0; decision < terms.length; decision++) outcomeStarts[decision + 1] += outcomeStarts[decision];
  const outcomePoints = new Int32Array(outcomeStarts[terms.length]);
  const nextFree = outcomeStarts.slice();
  /** By line and size: how many decisions have been placed. */
  const placed = new Map<number, number>();
  for (const { decision, linePoint } of shown.toSorted(inGcovOrder)) {
    const size = terms[decision];
    const key = linePoint * MOST_TERMS + size - 1;
    const earlier = placed.get(key) ?? 0;
    if (!hasRoomFor(earlier + 1, size)) return undefined;
    placed.set(key, earlier + 1);
    const file = points.files[points.fileIndexes[linePoint]];
    const first = positionOfOutcome({ terms: size, decision: earlier, term: 0, value: true });
    for (let offset = 0; offset < 2 * size; offset++) {
      outcomePoints[nextFree[decision] + offset] = points.at(CONDITIONS, file, points.lines[linePoint], first + offset);
    }
    nextFree[decision] += 2 * size;
  }
  return { outcomeStarts, outcomePoints };
}

/**
 * `output_json_intermediate_file` in gcov.cc lists the lines of a group's functions first, by where each starts. Keeping
 * its order lets notes be merged with gcov's JSON.
 */
function inGcovOrder({ groupMember: a }: ShownDecision, { groupMember: b }: ShownDecision): number {
  if (a && b) return a.startLine - b.startLine || a.startColumn - b.startColumn;
  return Number(b !== undefined) - Number(a !== undefined);
}
