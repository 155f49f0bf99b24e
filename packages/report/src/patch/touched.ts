import type { FileCoverage } from '@kernel-cov/capture';
import { lowerBound } from '@kernel-cov/core';
import { type ChangeBlock, linesOf } from '../diffs/file-change.js';
import { CStructure } from '../source/c-structure.js';
import { functionEndLines, rowsBetween } from '../source/function-spans.js';
import { isC } from '../source/source-fit.js';
import type { AlignedFile } from './align.js';
import { findWitnesses, WITHOUT_CODE } from './arms.js';

/** How far a neighbour may be where no function's bounds are known. */
const NEAR = 3;

/**
 * The line points that a change replaces, on whichever side the coverage is of. Where it replaces none, as when it
 * only inserts, they are the nearest lines with code before and after it in the same function, and one in its own arm.
 */
export function touchedPoints(aligned: AlignedFile): number[] {
  const rows = aligned.change.blocks().flatMap(rowFinder(aligned)).concat(findWitnesses(aligned).rows);
  return [...new Set(rows)].map((row) => aligned.file!.firstPoint + row);
}

/** Whether some changed code, comments and includes aside, has no line with a count in it or next to it. */
export function hasUnplacedCode(aligned: AlignedFile): boolean {
  const { change } = aligned;
  const rowsOf = rowFinder(aligned);
  const texts = { old: change.knownLines('old'), new: change.knownLines('new') };
  const hasCode = (block: ChangeBlock): boolean =>
    (['old', 'new'] as const).some((side) =>
      [...linesOf(block[side])].some((line) => !WITHOUT_CODE.test(texts[side].get(line) ?? '')),
    );
  return change.blocks().some((block) => hasCode(block) && rowsOf(block).length === 0);
}

function rowFinder({ name, side, file, source, locate }: AlignedFile): (block: ChangeBlock) => number[] {
  if (!side || !file) return () => [];
  const endLines = functionEndLines(file, source);
  const structure = source && isC(name) ? new CStructure(source) : undefined;
  return (block) => {
    const first = locate(block[side].start);
    const last = first + block[side].end - block[side].start - 1;
    const [start, end] = rowsBetween(file.lines.numbers, first, last);
    if (end > start) return Array.from({ length: end - start }, (_, index) => start + index);
    return structure && !touchesFunction(structure, first, last) ? [] : neighbours(file, endLines, first, last);
  };
}

/** An inlined function has no bounds in the coverage, so only the source tells it from the macro or table beside it. */
function touchesFunction({ functions }: CStructure, first: number, last: number): boolean {
  return functions.some((each) => first <= each.last && last >= Math.min(each.first, ...each.nameLines.values()));
}

function neighbours(
  { lines: { numbers }, functions }: FileCoverage,
  endLines: Int32Array,
  first: number,
  last: number,
): number[] {
  const index = functions.startLines.findLastIndex((start, each) => start < first && last < endLines[each]);
  const inFunction = (line: number): boolean =>
    functions.startLines.some((start, each) => start <= line && line <= endLines[each]);
  const isNeighbour = (line: number): boolean =>
    index >= 0
      ? line >= functions.startLines[index] && line <= endLines[index]
      : line >= first - NEAR && line <= last + NEAR && !inFunction(line);
  const after = lowerBound(numbers, first);
  return [after - 1, after].filter((row) => row >= 0 && row < numbers.length && isNeighbour(numbers[row]));
}
