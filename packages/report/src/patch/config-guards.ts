import { type CStructure, type FunctionDefinition, hasRecordsIn, type LineRange } from '../source/c-structure.js';
import { indentOf } from '../source/indent.js';
import type { SourceText } from '../source/source-text.js';

const CONFIG_TEST = /^(\}\s*)?(else\s+)?if\b.*\bIS_(ENABLED|BUILTIN|MODULE|REACHABLE)\s*\(/;
const ELSE = /^(\}\s*)?else\b/;

/**
 * The stretches of a function that the compiler drops whole if an `if (IS_ENABLED(...))` goes one way: its arm, its
 * `else`, and after an arm that only returns, the rest of the block. Their ends are told by indentation.
 */
export function configGuardedRanges(
  body: FunctionDefinition,
  source: SourceText,
  structure: CStructure,
  branchLines: Int32Array,
): LineRange[] {
  const lastIndentedBy = (least: number, after: number): number => {
    const belongs = (line: number): boolean => structure.isBlank(line) || indentOf(source.line(line)) >= least;
    let last = after;
    while (last + 1 < body.last && belongs(last + 1)) last++;
    return last;
  };

  const ranges: LineRange[] = [];
  for (let line = body.first + 1; line < body.last; line++) {
    if (!CONFIG_TEST.test(structure.code(line))) continue;
    const indent = indentOf(source.line(line));
    const last = lastIndentedBy(indent + 1, line);
    // If the condition has a count or branches, something besides the option decides it.
    ranges.push({ first: line, last });
    if (hasRecordsIn(branchLines, { first: line, last: line })) continue;
    if (ELSE.test(structure.code(last + 1)))
      ranges.push({ first: last + 2, last: lastIndentedBy(indent + 1, last + 1) });
    else if (/^return\b/.test(structure.code(line + 1)))
      ranges.push({ first: last + 1, last: lastIndentedBy(indent, last) });
  }
  return ranges;
}
