import { UsageError } from '@kernel-cov/core';

/** Splits a command at spaces, with quotes and backslashes as in a shell. Nothing else is special, and no shell runs. */
export function splitCommand(text: string, flag: string): string[] {
  const word = /(?:[^\s'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+/gs;
  if (text.trim() === '' || text.replace(word, '').trim() !== '')
    throw new UsageError(`${flag} is empty, or has an open quote`, 'Give a program and its arguments.');
  const unquote = (_: string, escaped?: string, single?: string, double?: string): string =>
    escaped ?? single ?? double!.replace(/\\(["\\$`])/g, '$1');
  return text.match(word)!.map((each) => each.replace(/\\(.)|'([^']*)'|"((?:[^"\\]|\\.)*)"/gs, unquote));
}

/** As `splitCommand`, but refuses what was plainly written for a shell, which would silently do something else. */
export function splitSimpleCommand(text: string, flag: string): string[] {
  const words = splitCommand(text, flag);
  const operator = /[;&|<>`$]/.exec(text.replace(/\\.|'[^']*'|"(?:[^"\\]|\\.)*"/gs, ''))?.[0];
  if (operator === undefined) return words;
  throw new UsageError(
    `${flag} has a "${operator}", but no shell runs it`,
    `Quote that, or give the command as: sh -c '...'`,
  );
}
