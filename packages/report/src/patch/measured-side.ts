import type { FileCoverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import type { FileChange, Side } from '../diffs/file-change.js';
import { foldedName } from '../function-names.js';
import { CStructure, hasRecordsIn } from '../source/c-structure.js';
import { findMisfit, isC } from '../source/source-fit.js';
import type { Obstacle } from './reasons.js';
import { otherSide, otherVersion, type Version } from './versions.js';

/** What is known of a changed file's build. */
export interface BuildEvidence {
  /** Its coverage under the old name, and under the new. */
  files: Record<Side, FileCoverage | undefined>;
  /** By function: the last line that its note gives. */
  functionEnds: Map<string, number> | undefined;
  /** Whether the tree's file was written after the build or the tests. */
  isTooNew: boolean;
}

/** The version that was measured, or the best guess at it; and why its lines cannot be judged, if they cannot. */
export interface MeasuredVersion {
  version: Version;
  obstacle?: Obstacle;
}

/** A tree is often patched, or reset, after the tests have run. So the side is found from the counts, not the tree. */
export function findMeasuredVersion(change: FileChange, inTree: Version, evidence: BuildEvidence): MeasuredVersion {
  const { files, functionEnds, isTooNew } = evidence;
  const versions = [inTree, otherVersion(change, inTree)];
  const measured = versions.filter(({ side }) => files[side] && !(change.isCopy && side !== inTree.side));
  const fitting = measured.filter(({ side, text }) => !findMisfit(files[side]!, text, functionEnds));
  if (fitting.length === 0) return { version: inTree, obstacle: measured.length > 0 ? 'other source' : undefined };

  const hasShift = change.blocks().some((block) => block.new.end !== block.old.end);
  const mismatches = ({ side, text }: Version): number =>
    countMismatches(files[side]!, (line) => text.line(line)) +
    // Where a note has given each function's end, a shift would have shown already.
    (hasShift && !functionEnds && isC(files[side]!.name) ? countUnrecorded(files[side]!, new CStructure(text)) : 0);
  const [first, second] = fitting;
  const version = second && mismatches(second) < mismatches(first) ? second : first;
  if (version.side === 'old') return { version, obstacle: 'older coverage' };
  return version === inTree && isTooNew ? { version: second ?? first, obstacle: 'newer source' } : { version };
}

/** Without the source, only the lines that the diff shows can tell which side was measured. */
export function guessMeasuredSide(change: FileChange, files: BuildEvidence['files'], likelier: Side): Side {
  const other = otherSide(likelier);
  if (!files[other]) return likelier;
  if (!files[likelier]) return change.isCopy ? likelier : other;
  const mismatches = (side: Side): number => {
    const known = change.knownLines(side);
    return countMismatches(files[side]!, (line) => known.get(line));
  };
  return mismatches(other) < mismatches(likelier) ? other : likelier;
}

const NO_CODE = /^\s*($|\/\/|\/\*.*\*\/\s*$|\/\*+\s*$|\*( |$|\/)|#\s*(if|el|endif|define))/;

/**
 * Counts signs that this is not the text that was measured: a count on a line without code, or a function whose name
 * is not on its first line.
 */
function countMismatches({ lines, functions }: FileCoverage, textOf: (line: number) => string | undefined): number {
  const withoutCode = lines.numbers.filter((line) => NO_CODE.test(textOf(line) ?? 'unknown'));
  const misplaced = functions.names.filter(
    (name, row) => textOf(functions.startLines[row])?.includes(foldedName(name)) === false,
  );
  return withoutCode.length + misplaced.length;
}

/** Counts weaker signs of the same: a call without a count, or an `if` without branches. */
function countUnrecorded({ lines, branches }: FileCoverage, structure: CStructure): number {
  const has = (recorded: Int32Array, line: number): boolean => indexInSorted(recorded, line) >= 0;
  let count = 0;
  for (const body of structure.functions.filter((each) => hasRecordsIn(lines.numbers, each))) {
    for (let line = body.first + 1; line < body.last; line++) {
      if (structure.conditionalAt(line) !== structure.conditionalAt(body.first)) continue;
      const code = structure.code(line);
      if (/^\w+\(.*\);$/.test(code) && !has(lines.numbers, line)) count++;
      if (/^if \(.*\)( \{)?$/.test(code) && !has(branches.lines.length > 0 ? branches.lines : lines.numbers, line))
        count++;
    }
  }
  return count;
}
