import type { FileCoverage } from '@kernel-cov/capture';
import { addToGroup } from '@kernel-cov/core';
import { foldedName } from '../function-names.js';
import { CStructure } from './c-structure.js';
import type { SourceText } from './source-text.js';

export const isC = (name: string): boolean => /\.[ch]$/.test(name);

const MAY_BE_COMMENT = /^\s*($|\/[/*]|\*( |$|\/))/;
/** As in `SYSCALL_DEFINE1(` and `static DEFINE_SHOW_ATTRIBUTE(`, which define functions under other names. */
const MACRO_USE = /^[\w *]*\b[A-Z_][A-Z\d_]*\s*\(/;

const hasWord = (text: string, word: string): boolean => text.includes(word) && text.split(/\W+/).includes(word);

/**
 * Describes the evidence, if any, that the coverage was not measured on this text. It reports only what no build of the
 * text could give, so an edit that moves no line passes. `endLines` has the last line of functions, by name.
 */
export function findMisfit(file: FileCoverage, source: SourceText, endLines?: Map<string, number>): string | undefined {
  if (!endLines && plainlyFits(file, source)) return undefined;
  const structure = new CStructure(source);
  if (structure.isRenumbered) return undefined;
  const lastLine = file.lines.numbers.at(-1) ?? 0;
  if (lastLine > source.lineCount) return `it ends at line ${source.lineCount}, and its counts go on to ${lastLine}`;
  if (!isC(file.name)) return undefined;
  const moved = findMovedFunction(file, structure, endLines);
  if (moved) return moved;
  const blank = file.lines.numbers.find((line) => structure.code(line) === '');
  return blank === undefined ? undefined : `line ${blank} has a count and no code`;
}

/** A quick look that settles nearly every file of a kernel, without parsing it. */
function plainlyFits({ lines, functions }: FileCoverage, source: SourceText): boolean {
  const standsAtItsLine = (name: string, row: number): boolean => {
    const text = source.line(functions.startLines[row]);
    return functions.startLines[row] === 0 || text.includes(`${foldedName(name)}(`) || MACRO_USE.test(text);
  };
  const hasCode = (line: number): boolean => source.startsWithWord(line) || !MAY_BE_COMMENT.test(source.line(line));
  return functions.names.every(standsAtItsLine) && lines.numbers.every(hasCode);
}

function findMovedFunction(
  { functions }: FileCoverage,
  structure: CStructure,
  endLines: Map<string, number> | undefined,
): string | undefined {
  const definedAt = new Map<string, { line: number; last: number }[]>();
  for (const { nameLines, last } of structure.functions) {
    for (const [name, line] of nameLines) addToGroup(definedAt, name, { line, last });
  }
  for (const [row, fullName] of functions.names.entries()) {
    const name = foldedName(fullName);
    const start = functions.startLines[row];
    const definitions = definedAt.get(name);
    if (start === 0 || !definitions) continue;
    const here = definitions.find(({ line }) => line === start);
    const builtEnd = endLines?.get(fullName);
    if (here && builtEnd && builtEnd !== here.last)
      return `${name}() ended at line ${builtEnd}, and ends at ${here.last}`;
    if (hasWord(structure.code(start), name)) continue;
    // One arm of an #if may spell a function out, and another have a macro make it.
    const isMadeByMacro = structure.conditionalAt(definitions[0].line) && !structure.functionAt(start);
    if (isMadeByMacro && /\w\s*\(/.test(structure.code(start))) continue;
    return `${name}() was built at line ${start}, and is at ${definitions[0].line}`;
  }
  return undefined;
}
