import type { ScannedLine } from './line-scanner.js';
import { type Result, worstOf } from './protocol.js';

export interface TapCase {
  name: string;
  result: Result;
  /** Its line, and the diagnostics before it. */
  start: number;
  end: number;
}

export interface Tap {
  cases: TapCase[];
  /** What the TAP says of the whole program. */
  verdict: Result;
}

/** Reads the outermost level of TAP or KTAP. Undefined for output without a version line or a plan. */
export function readTap(lines: readonly ScannedLine[]): Tap | undefined {
  const plan = lines
    .map(({ text }) => /^1\.\.(\d+)\s*(#.*)?$/.exec(text.trimEnd())?.[1])
    .find((count) => count !== undefined);
  if (plan === undefined && !lines.some(({ text }) => /^K?TAP version /.test(text))) return undefined;
  const cases: TapCase[] = [];
  const names = new Set<string>();
  for (const { text, end } of lines) {
    const [whole, not, description = '', directive = ''] =
      /^(not )?ok(?: +\d+)?(?: +-)?(?: +([^#]*))?(?:# *(.*))?$/s.exec(text.trimEnd()) ?? [];
    if (!whole) continue;
    // kselftest's helpers put the name after the directive.
    const label = description.trim() || directive.replace(/^(skip|xfail|xpass|todo|error)\S*/i, '');
    const base =
      label
        .toLowerCase()
        .replace(/[^\w.-]+/g, '_')
        .replace(/^_|_$/g, '')
        .slice(0, 200) || `${cases.length + 1}`;
    const name = names.has(base) ? `${base}-${cases.length + 1}` : base;
    names.add(name);
    cases.push({ name, result: resultOfCase(Boolean(not), directive), start: cases.at(-1)?.end ?? 0, end });
  }
  const isCutShort = lines.some(({ text }) => text.startsWith('Bail out!')) || cases.length < Number(plan ?? 0);
  const worst = worstOf(cases.map(({ result }) => result)) ?? (plan === '0' ? 'skip' : 'pass');
  return { cases, verdict: isCutShort || worst === 'timeout' ? 'fail' : worst };
}

function resultOfCase(failed: boolean, directive: string): Result {
  if (/^skip/i.test(directive)) return 'skip';
  if (/^timeout/i.test(directive)) return 'timeout';
  return failed && !/^(todo|xfail)/i.test(directive) ? 'fail' : 'pass';
}
