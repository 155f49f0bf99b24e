import { CovError, UsageError } from '../errors.js';

const POSIX_CLASSES: Record<string, string> = {
  alpha: 'A-Za-z',
  digit: '0-9',
  alnum: 'A-Za-z0-9',
  upper: 'A-Z',
  lower: 'a-z',
  xdigit: '0-9A-Fa-f',
  word: '\\w',
  space: '\\s',
  blank: ' \\t',
  punct: '!-/:-@\\[-`{-~',
};
const ESCAPES: Record<string, string> = { '\\A': '^', '\\z': '$', '\\Z': '$', '\\h': '[ \\t]' };

export const escapeRegex = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Quoted text (\Q...\E), any other escape, a POSIX class such as [:alpha:], or the start of Python's named group. */
const FOREIGN_SYNTAX = /\\Q(.*?)(?:\\E|$)|\\.|\[:(\w+):\]|\(\?P</g;
const IGNORE_CASE = '(?i)';

function translate(token: string, quoted: string | undefined, className: string | undefined): string {
  if (quoted !== undefined) return escapeRegex(quoted);
  if (className !== undefined) return POSIX_CLASSES[className] ?? token;
  if (token === '(?P<') return '(?<';
  return ESCAPES[token] ?? token;
}

/**
 * Compiles a user's regular expression. Users' filters were written for IGT's Perl and Python tools, so we translate
 * the syntax that JavaScript would refuse or misread. `origin` is the flag that gave it, or the file and line.
 */
export function compileRegex(pattern: string, origin: string, flags = ''): RegExp {
  const ignoresCase = pattern.startsWith(IGNORE_CASE);
  const source = pattern.slice(ignoresCase ? IGNORE_CASE.length : 0).replace(FOREIGN_SYNTAX, translate);
  try {
    return new RegExp(source, ignoresCase && !flags.includes('i') ? `${flags}i` : flags);
  } catch (error) {
    const reason = (error as Error).message.split(': ').at(-1)!.toLowerCase();
    const isFromFlag = origin.startsWith('-');
    const ErrorClass = isFromFlag ? UsageError : CovError;
    throw new ErrorClass(
      `${origin}: "${pattern}" is not a valid regular expression (${reason})`,
      'Correct it, or escape its special characters.',
    );
  }
}
