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

/**
 * Compiles a user's regular expression. Those were written for Perl or Python, so the forms of theirs that
 * JavaScript would refuse, or worse, read as something else, are translated. `origin` is the flag that gave it, or the
 * file and line.
 */
export function compileRegex(pattern: string, origin: string, flags = ''): RegExp {
  const ignoresCase = pattern.startsWith('(?i)');
  const source = pattern
    .slice(ignoresCase ? 4 : 0)
    .replace(/\\Q(.*?)(?:\\E|$)|\\.|\[:(\w+):\]|\(\?P</g, (token, quoted, name) => {
      if (quoted !== undefined) return escapeRegex(quoted);
      return token === '(?P<' ? '(?<' : ((name ? POSIX_CLASSES[name] : ESCAPES[token]) ?? token);
    });
  try {
    return new RegExp(source, ignoresCase && !flags.includes('i') ? `${flags}i` : flags);
  } catch (error) {
    const reason = (error as Error).message.split(': ').at(-1)!.toLowerCase();
    throw new (origin.startsWith('-') ? UsageError : CovError)(
      `${origin}: "${pattern}" is not a valid regular expression (${reason})`,
      'Correct it, or escape its special characters.',
    );
  }
}
