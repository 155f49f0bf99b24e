// The counted lines around a change may lie outside its arm of an `if`, or before a jump that passes it by.
import { lowerBound } from '@kernel-cov/core';
import { type ChangeBlock, linesOf, type Side } from '../diffs/file-change.js';
import { somethingRanIn } from '../inference/call-sites.js';
import { hiddenStatements, holdsAnyOf, JUMP } from '../inference/hidden-statements.js';
import { CStructure, type LineRange, withHead } from '../source/c-structure.js';
import { rowsBetween } from '../source/function-spans.js';
import { indentOf } from '../source/indent.js';
import { isC } from '../source/source-fit.js';
import type { AlignedFile } from './align.js';
import { otherSide } from './versions.js';

export const WITHOUT_CODE = /^\s*($|\/\/|\/\*((?!\*\/).)*(\*\/\s*)?$|\*( |$|\/)|#\s*include)/;

/** The lines that show which tests run the changes of a file that have no count themselves. */
export interface Witnesses {
  /** Rows of the file's lines. */
  rows: number[];
  /** The lines of hidden jumps. */
  jumps: number[];
  /** Whether some change is in an arm that has neither. */
  lacksOne: boolean;
}

const known = new WeakMap<AlignedFile, Witnesses>();

export function findWitnesses(aligned: AlignedFile): Witnesses {
  if (!known.has(aligned)) known.set(aligned, searchForWitnesses(aligned));
  return known.get(aligned)!;
}

function searchForWitnesses(aligned: AlignedFile): Witnesses {
  const { name, change, side, file, source, locate } = aligned;
  const witnesses: Witnesses = { rows: [], jumps: [], lacksOne: false };
  if (!side || !file || !source || !isC(name)) return witnesses;
  const { numbers, counts } = file.lines;
  const structure = new CStructure(source);
  const texts = { old: change.knownLines('old'), new: change.knownLines('new') };
  const codeOn = (each: Side, block: ChangeBlock): string[] =>
    Array.from(linesOf(block[each]), (line) => texts[each].get(line) ?? '').filter((text) => !WITHOUT_CODE.test(text));
  const codeOf = (block: ChangeBlock): string[] => {
    const measured = codeOn(side, block);
    return measured.length > 0 ? measured : codeOn(otherSide(side), block);
  };
  const changes = change.blocks().map((block) => {
    const first = locate(block[side].start);
    return { first, last: first + block[side].end - block[side].start - 1, code: codeOf(block) };
  });
  // An insertion replaces no line, and lies between its `last` and its `first`.
  const near = changes.flatMap(({ first, last }) => [first, last, ...linesOf({ start: first, end: last })]);
  const hidden = hiddenStatements(file, source, holdsAnyOf(near));
  const hasRun = ({ first, last }: LineRange): boolean => somethingRanIn(file, [first, last]);

  for (const { first, last, code } of changes) {
    const replacedJumps = [...linesOf({ start: first, end: last + 1 })].filter((line) => hidden.has(line));
    witnesses.jumps.push(...replacedJumps);
    const [start, end] = rowsBetween(numbers, first, last);
    if (replacedJumps.length > 0 || end > start || code.length === 0) continue;
    const arm = armAround({ first, last }, code, structure, (line) => indentOf(source.line(line)));
    if (!arm) continue;
    const isOwn = (line: number): boolean => indentOf(source.line(line)) === arm.indent;
    const [armStart, armEnd] = rowsBetween(numbers, arm.first, arm.last);
    const ownRows = [...linesOf({ start: armStart, end: armEnd })].filter((row) => isOwn(numbers[row]));
    const row = ownRows.find((each) => numbers[each] > last) ?? ownRows.at(-1);
    const jump = [...linesOf({ start: arm.first, end: arm.last + 1 })].find((line) => hidden.has(line) && isOwn(line));
    const above = lowerBound(numbers, arm.first) - 1;
    const isLabelled = /^\w+:/.test(source.line(arm.first - 1));
    const conditionNeverRan = !isLabelled && counts[above] === 0 && indentOf(source.line(numbers[above])) <= arm.indent;
    if (row !== undefined) witnesses.rows.push(row);
    else if (jump !== undefined) witnesses.jumps.push(jump);
    else if (armStart === armEnd && !conditionNeverRan && hasRun(withHead(structure.functionAt(first)!)))
      witnesses.lacksOne = true;
  }
  return witnesses;
}

/**
 * The lines that run whenever a change does: those indented as far as its `code`, or as the statement that it continues,
 * with no jump between. Undefined outside a function, and where every call of the function comes to the change.
 */
function armAround(
  changed: LineRange,
  code: string[],
  structure: CStructure,
  indentAt: (line: number) => number,
): (LineRange & { indent: number }) | undefined {
  const body = structure.functionAt(changed.first);
  if (!body || changed.first <= body.first) return undefined;
  let [first, last] = [changed.first, changed.last];
  let indent = code.reduce((least, text) => Math.min(least, indentOf(text)), Infinity);
  while (first - 1 > body.first && !structure.followsStatement(first)) {
    first--;
    if (!structure.isBlank(first)) indent = Math.min(indent, indentAt(first));
  }
  // A label, or a function's brace.
  if (indent === 0) return undefined;
  const jumps = (line: number): boolean => JUMP.test(structure.code(line));
  const belongs = (line: number): boolean => structure.isBlank(line) || indentAt(line) >= indent;
  while (first - 1 > body.first && belongs(first - 1) && !jumps(first - 1)) first--;
  while (last + 1 < body.last && belongs(last + 1) && (last < changed.first || !jumps(last))) last++;
  return first === body.first + 1 ? undefined : { first, last, indent };
}
