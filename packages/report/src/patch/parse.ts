import { CovError, decodeBytes, LIMITS } from '@kernel-cov/gather';

export interface Hunk {
  /** How many lines of the old file come before it. */
  oldOffset: number;
  /** Each starts with a space, `-` or `+`. */
  lines: string[];
}

export interface FileDiff {
  /** As the diff spells them, without git's `a/` and `b/`. Undefined for a file that is created, or deleted. */
  oldPath: string | undefined;
  newPath: string | undefined;
  isCopy: boolean;
  hunks: Hunk[];
  /** Which patch of a series it belongs to, as far as mail and commit headers tell. */
  patch: number;
}

/** Finds the unified diffs in a text, and passes over mail headers, commit messages and signatures. */
export function parseDiff(text: string, name: string): FileDiff[] {
  // `git diff --color` survives redirection when it is set to always.
  const plain = text.replace(/^\ufeff/gm, '').replace(/\x1b\[[\d;]*m/g, '');
  const lines = plain.split(/\n(?!$)/.test(plain) ? /(?<!\r)\r*\n/ : /\r\n?|\n/);
  if (lines.at(-1) !== '') lines.push('');
  const fail = (index: number, reason: string, hint = 'Make the diff again, with git diff or diff -u.'): never => {
    throw new CovError(`${name}:${index + 1}: ${reason}`, hint);
  };
  const diffs: FileDiff[] = [];
  let patch = 0;
  let gitHeader: FileDiff | undefined;
  let current: FileDiff | undefined;
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at];
    if (/^(From|commit) [0-9a-f]{7,}\b/.test(line)) {
      patch++;
      current = gitHeader = undefined;
    } else if (/^diff --(cc|combined) /.test(line)) {
      fail(at, "a merge's combined diff has no one old side", 'Give the diff against one parent.');
    } else if (/^Content-Transfer-Encoding: *(base64|quoted-printable)/i.test(line)) {
      fail(
        at,
        'the mail is still encoded for transfer',
        'Decode it with git mailinfo or b4, or apply it and give git diff.',
      );
    } else if (line.startsWith('diff --git ')) {
      const path = samePathTwice(line.slice('diff --git '.length).trimEnd());
      diffs.push((current = gitHeader = { oldPath: path, newPath: path, isCopy: false, hunks: [], patch }));
    } else if (line.startsWith('--- ') && lines[at + 1]?.startsWith('+++ ') && lines[at + 2]?.startsWith('@@ ')) {
      current = gitHeader ?? { oldPath: undefined, newPath: undefined, isCopy: false, hunks: [], patch };
      if (!gitHeader) diffs.push(current);
      applyFileLines(current, pathOf(line), pathOf(lines[++at]), gitHeader !== undefined);
      gitHeader = undefined;
    } else if (line.startsWith('@@ -') && current && !gitHeader) {
      at = readHunk(lines, at, current.hunks, fail);
    } else if (gitHeader && !applyGitHeader(gitHeader, line.trimEnd())) {
      gitHeader = current = undefined;
    }
  }
  return diffs.filter(({ oldPath, newPath }) => oldPath ?? newPath);
}

/** Returns false for a line that is not one of git's extended headers. */
function applyGitHeader(diff: FileDiff, line: string): boolean {
  const [, verb, direction, path] = /^(rename|copy) (from|to) (.+)$/.exec(line) ?? [];
  if (verb) diff[direction === 'from' ? 'oldPath' : 'newPath'] = unquote(path);
  diff.isCopy ||= verb === 'copy';
  if (line.startsWith('new file mode')) diff.oldPath = undefined;
  if (line.startsWith('deleted file mode')) diff.newPath = undefined;
  return /^(rename|copy|new|old|deleted|index|(dis)?similarity) /.test(line);
}

function applyFileLines(
  diff: FileDiff,
  oldPath: string | undefined,
  newPath: string | undefined,
  fromGit: boolean,
): void {
  // git's own headers have named the file already, and without a prefix.
  if (fromGit && (diff.oldPath ?? diff.newPath)) return;
  const hasPrefixes = (oldPath?.startsWith('a/') ?? true) && (newPath?.startsWith('b/') ?? true);
  const path = (newPath ?? oldPath)?.slice(hasPrefixes ? 2 : 0);
  // Only git renames. Here a different old name is a backup's or another tree's.
  diff.oldPath = oldPath && path;
  diff.newPath = newPath && path;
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

/** Returns the index of the hunk's last line. */
function readHunk(
  lines: string[],
  start: number,
  hunks: Hunk[],
  fail: (index: number, reason: string) => never,
): number {
  const header = /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/.exec(lines[start]) ?? fail(start, 'malformed hunk header');
  let [oldLeft, newLeft] = [Number(header[2] ?? 1), Number(header[3] ?? 1)];
  const hunk: Hunk = { oldOffset: Math.max(Number(header[1]) - (oldLeft > 0 ? 1 : 0), 0), lines: [] };
  if (hunk.oldOffset > LIMITS.diffLines) fail(start, `the hunk starts past the limit of ${LIMITS.diffLines} lines`);
  const previous = hunks.at(-1);
  if (previous && hunk.oldOffset < previous.oldOffset + previous.lines.filter((line) => line[0] !== '+').length) {
    fail(start, 'the hunk overlaps the one before');
  }
  let at = start;
  while (oldLeft > 0 || newLeft > 0) {
    if (++at >= lines.length || (at === lines.length - 1 && lines[at] === '' && oldLeft + newLeft > 2))
      fail(at - 1, 'the diff is cut short inside a hunk');
    // Mail and editors strip the space that starts an empty line of context.
    const line = lines[at] || ' ';
    if (line[0] === '\\') continue;
    if (line[0] !== '+') oldLeft--;
    if (line[0] !== '-') newLeft--;
    if (!' +-'.includes(line[0]) || oldLeft < 0 || newLeft < 0)
      fail(at, 'the hunk does not have the lines that its header counts');
    hunk.lines.push(line);
  }
  hunks.push(hunk);
  return at;
}
