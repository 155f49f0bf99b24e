import { indentOf } from './indent.js';
import type { SourceText } from './source-text.js';

const LABEL = /^ ?([A-Za-z_]\w*):(?!:)/;
const ERROR_NAME = /(^|_)(err|error|errout|fail|failed|failure|unwind|undo|rollback|abort|bail)(\d|_|$)/i;
const FINAL_RETURN = /^(\t| {2}| {4})return\b/;
const GOTO = /\bgoto\s+(\w+)\s*;/;

/**
 * The lines of a function that unwind after an error, in the kernel's idiom: all from the first error label on,
 * each `goto` to there, and the statements that lead up to that `goto` in its block.
 * An error label is named like one, or stands after the function's own `return`, as `out_free:` does.
 */
export function unwindingLines(source: SourceText, first: number, last: number): Set<number> {
  const unwinding = new Set<number>();
  const end = Math.min(last, source.lineCount);
  if (first > end || !source.bytes.subarray(source.start(first), source.end(end)).includes('goto')) return unwinding;

  const lines = Array.from({ length: end - first + 1 }, (_, index) => source.line(first + index));
  const labels = new Set<string>();
  let returned = false;
  lines.forEach((text, index) => {
    const label = LABEL.exec(text)?.[1];
    if (label && label !== 'default' && (returned || labels.size > 0 || ERROR_NAME.test(label))) labels.add(label);
    if (labels.size > 0) unwinding.add(first + index);
    returned ||= FINAL_RETURN.test(text);
  });

  lines.forEach((text, index) => {
    if (!labels.has(GOTO.exec(text)?.[1] ?? '')) return;
    unwinding.add(first + index);
    const depth = indentOf(text);
    const bodyDepth = indentOf(lines.find((each) => /^\s+\S/.test(each)) ?? '');
    // Neither `if (x) goto err;` nor a goto at the function's top level has a block of its own.
    if (!text.trimStart().startsWith('goto') || depth === bodyDepth) return;
    const isInBlock = (line: string): boolean => line.trim() === '' || indentOf(line) >= depth;
    for (let before = index - 1; before > 0 && isInBlock(lines[before]); before--) unwinding.add(first + before);
  });
  return unwinding;
}
