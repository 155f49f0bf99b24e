import { compileRegex, readText, splitLines } from '@kernel-cov/core';

/** A regular expression a line. `comment` matches what to cut from each. */
export function readRegexFile(file: string, comment: RegExp, flags = ''): RegExp[] {
  return splitLines(readText(file)).flatMap((line, index) => {
    const pattern = line.replace(comment, '').trim();
    return pattern === '' ? [] : compileRegex(pattern, `${file}:${index + 1}`, flags);
  });
}

/** Kernel messages hold `#`, so here only a whole line is a comment. */
export const readDmesgIgnore = (file: string): RegExp[] => readRegexFile(file, /^\s*#.*/);
