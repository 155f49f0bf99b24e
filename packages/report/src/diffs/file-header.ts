import { decodeBytes } from '@kernel-cov/core';
import { isC } from '../source/source-fit.js';
import { errorAt, type Passage } from './passage.js';

/** What the lines before a file's first hunk say. */
export interface FileHeader {
  /** As the diff spells them, without git's `a/` and `b/`. Undefined for a file that is created, or deleted. */
  oldPath: string | undefined;
  newPath: string | undefined;
  isCopy: boolean;
  /** Set if the diff says that the file differs, and not how. */
  isBinary?: boolean;
  /** Set for a symbolic link, whose one line is its target and no source. */
  isLink?: boolean;
  /** git's abbreviated ids of the file's content, from the `index` line. */
  oldBlob?: string;
  newBlob?: string;
}

interface HeaderRead {
  header: FileHeader;
  /** The index of the line after the header. */
  end: number;
  hasHunks: boolean;
}

const EXTENDED_HEADER =
  /^((?:rename|copy) (?:from|to)|(?:old|new|new file|deleted file) mode|(?:dis)?similarity index|index) (.+)$/;
const LINK_MODE = /(^| )120000$/;
/** The ids of empty content, under SHA-1 and SHA-256. */
const EMPTY_BLOBS = [
  'e69de29bb2d1d6434b8b29ae775ad8c2e48c5391',
  '473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813',
];

export const startsFileLines = (lines: readonly string[], at: number): boolean =>
  at + 1 < lines.length && lines[at].startsWith('--- ') && lines[at + 1].startsWith('+++ ');

/** Reads `---` and `+++`. Without `strip`, as in patch's -p, only `a/` and `b/` are taken off. */
export function readPlainHeader(passage: Passage, start: number, strip?: number): HeaderRead {
  const [oldPath, newPath] = [pathOf(passage.lines[start]), pathOf(passage.lines[start + 1])];
  const hasPrefixes = (oldPath?.startsWith('a/') ?? true) && (newPath?.startsWith('b/') ?? true);
  // Only git renames. Here one of two different names is a backup's, an edited copy's or another tree's.
  const isEditedCopy = oldPath !== undefined && newPath !== undefined && isC(oldPath) && !isC(newPath);
  const path = stripDirectories(isEditedCopy ? oldPath : (newPath ?? oldPath), strip ?? (hasPrefixes ? 1 : 0));
  if (!path || oldPath === '' || newPath === '') throw errorAt(passage, start, 'the header names no file');
  return {
    header: { oldPath: oldPath && path, newPath: newPath && path, isCopy: false },
    end: start + 2,
    hasHunks: true,
  };
}

/** Reads from `diff --git` up to the first hunk. */
export function readGitHeader(passage: Passage, start: number, strip?: number): HeaderRead {
  const { lines } = passage;
  const fields = new Map<string, string>();
  let end = start + 1;
  for (; end < lines.length; end++) {
    const field = EXTENDED_HEADER.exec(lines[end].trimEnd());
    if (!field) break;
    fields.set(field[1], unquote(field[2]));
  }
  const path = samePathTwice(lines[start].slice('diff --git '.length).trimEnd());
  const pathFrom = (direction: string): string | undefined =>
    // git has left out the first directory, `a/` or `b/`, already.
    stripDirectories(fields.get(`rename ${direction}`) ?? fields.get(`copy ${direction}`) ?? path, (strip || 1) - 1);
  const [, oldBlob, newBlob] = /^([0-9a-f]+)\.\.([0-9a-f]+)/.exec(fields.get('index') ?? '') ?? [];
  const header: FileHeader = {
    oldPath: fields.has('new file mode') ? undefined : pathFrom('from'),
    newPath: fields.has('deleted file mode') ? undefined : pathFrom('to'),
    isCopy: fields.has('copy from'),
    isLink: ['new file mode', 'deleted file mode', 'index'].some((name) => LINK_MODE.test(fields.get(name) ?? '')),
    oldBlob,
    newBlob,
  };
  if (startsFileLines(lines, end)) {
    const plain = readPlainHeader(passage, end, strip);
    const isNamed = (header.oldPath ?? header.newPath) !== undefined;
    return { ...plain, header: isNamed ? header : { ...plain.header, oldBlob, newBlob } };
  }
  const isBinary = /^(GIT binary patch|Binary files .* differ)/.test(lines[end] ?? '');
  if (!isBinary && !isWholeWithoutHunks(fields, newBlob))
    throw errorAt(passage, start, 'the diff is cut short or damaged: no hunk follows this header');
  return { header: { ...header, isBinary }, end, hasHunks: false };
}

function isWholeWithoutHunks(fields: Map<string, string>, newBlob: string | undefined): boolean {
  const hasBoth = (first: string, second: string): boolean => fields.has(first) && fields.has(second);
  // git diff --irreversible-delete leaves out the lines of a deleted file.
  if (fields.has('deleted file mode')) return newBlob !== undefined;
  if (fields.has('new file mode')) return newBlob !== undefined && EMPTY_BLOBS.some((id) => id.startsWith(newBlob));
  // git writes an index line only if the content differs.
  if (fields.has('index') || fields.has('dissimilarity index')) return false;
  const isMoved = hasBoth('rename from', 'rename to') || hasBoth('copy from', 'copy to');
  if (fields.has('similarity index')) return isMoved && fields.get('similarity index') === '100%';
  return isMoved || hasBoth('old mode', 'new mode');
}

function stripDirectories(path: string | undefined, count: number): string | undefined {
  if (path === undefined || count === 0) return path;
  const parts = path.split(/\/+/);
  return parts.slice(Math.min(count, parts.length - 1)).join('/');
}

/** The path in `a/P b/P` or `P P`. Undefined for a rename, whose headers follow. */
function samePathTwice(both: string): string | undefined {
  const middle = both.length >> 1;
  const [first, second] = [unquote(both.slice(0, middle)), unquote(both.slice(middle + 1))];
  if (both[middle] !== ' ') return undefined;
  if (first === second) return first;
  return first[1] === '/' && first.slice(1) === second.slice(1) ? first.slice(2) : undefined;
}

function pathOf(line: string): string | undefined {
  const [path, time = ''] = line.slice(4).split('\t');
  // diff -N dates a missing file to the epoch, in the local time zone.
  return path.trim() === '/dev/null' || Date.parse(time) === 0 ? undefined : unquote(path.trimEnd());
}

const C_ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** git writes an unusual path as a C string of its bytes. */
function unquote(path: string): string {
  if (!/^".*"$/s.test(path)) return path;
  const bytes = Buffer.from(path.slice(1, -1)).toString('latin1');
  const raw = bytes.replace(/\\([0-7]{3}|.)/gs, (_, code: string) =>
    code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (C_ESCAPES[code] ?? code),
  );
  return decodeBytes(Buffer.from(raw, 'latin1'));
}
