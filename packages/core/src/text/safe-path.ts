import { createHash } from 'node:crypto';

const LONGEST_PART = 120;
const LONGEST_PATH = 1000;

/** The character that makes a name special: a leading dot or dash, the i of "index", the dot of ".html" or ".js". */
const SPECIAL_NAME = /^[.-]|^i(?=ndex$)|\.(?=(html|js)$)/g;

const escapeByte = (byte: number): string => `~${byte.toString(16).padStart(2, '0')}`;
const escapeText = (text: string): string => Array.from(Buffer.from(text), escapeByte).join('');
const shortened = (text: string): string =>
  `${text.slice(0, 60)}~~${createHash('sha256').update(text).digest('hex').slice(0, 16)}`;

/**
 * Any text as one file name that needs no escaping in a URL, is not hidden, and cannot be mistaken for a page or
 * a parent directory. Different texts give different names.
 */
export function safeName(text: string): string {
  const safe = text.replace(/[^\w.@+-]+/g, escapeText).replace(SPECIAL_NAME, escapeText);
  if (safe === '') return '~';
  return safe.length > LONGEST_PART ? shortened(safe) : safe;
}

/** Any path as a relative one that stays below its base. */
export function safePath(path: string): string {
  const safe = path.split('/').map(safeName).join('/');
  return safe.length > LONGEST_PATH ? shortened(safe.replaceAll('/', '~2f')) : safe;
}
