import type { FileCoverage } from '@kernel-cov/capture';
import { CovError } from '@kernel-cov/core';
import { foldedName } from '../function-names.js';
import type { Measurement } from '../measurement.js';
import { findFile } from '../questions/targets.js';
import { CStructure, type LineRange } from '../source/c-structure.js';
import { functionEndLines } from '../source/function-spans.js';
import { SourceText } from '../source/source-text.js';

export interface Excerpt {
  name: string;
  source: SourceText;
  /** Undefined for the whole file. */
  ranges?: LineRange[];
}

/** What `FILE`, `FUNCTION` or `FILE:FUNCTION` names. Static functions of one name in several files are all meant. */
export function findExcerpts(measurement: Measurement, target: string): Excerpt[] {
  const word = target.replace(/\(\)$/, '');
  const holders = measurement.coverage.files.filter((file) => rowsOf(word, file).length > 0);
  if (holders.length > 0) return holders.map((file) => excerptOf(measurement, file, word));
  if (/^\w+$/.test(word))
    throw new CovError(`the coverage has no function ${word}`, 'If the compiler inlined it, ask for FILE:FUNCTION.');
  const [, path = target, name] = /^(.+):([\w.]+)$/s.exec(word) ?? [];
  return [excerptOf(measurement, findFile(measurement, path), name)];
}

function rowsOf(name: string, { functions }: FileCoverage): number[] {
  return functions.names.flatMap((each, row) => (each === name || foldedName(each) === name ? row : []));
}

function excerptOf({ trees }: Measurement, file: FileCoverage, functionName: string | undefined): Excerpt {
  const source = SourceText.read(trees, file);
  if (!source) {
    const problem = trees.sourceProblems.get(file.name);
    throw new CovError(`no source for ${file.name}${problem ? ` (${problem})` : ''}`, 'Name its tree with -k or -O.');
  }
  if (functionName === undefined) return { name: file.name, source };
  const ranges = rangesOf(functionName, file, source);
  if (ranges.length === 0)
    throw new CovError(`${file.name} has no function ${functionName}`, 'Check the name, or ask for the whole file.');
  return { name: file.name, source, ranges };
}

/** Only the source knows a function that was inlined, and only the coverage one that a macro defines. */
function rangesOf(name: string, file: FileCoverage, source: SourceText): LineRange[] {
  const spelledOut = new CStructure(source).functions.flatMap(({ nameLines, last }) => {
    const first = nameLines.get(foldedName(name));
    return first === undefined ? [] : { first, last };
  });
  const endLines = functionEndLines(file, source);
  const recorded = rowsOf(name, file).map((row) => ({ first: file.functions.startLines[row], last: endLines[row] }));
  return spelledOut.length > 0 ? spelledOut : recorded.filter(({ first }) => first > 0);
}
