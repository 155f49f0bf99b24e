import { compileRegex, CovError } from '@kernel-cov/core';
import { chunksOf, readRange } from './file-pieces.js';
import { LineScanner } from './line-scanner.js';
import { boundedText } from './log.js';
import type { Result } from './protocol.js';

const RECORD = /^(\d+),\d+,(\d+),(.)[^;]*;(.*)$/s;
const PIGLIT_STYLE = /\[drm:|drm_|intel_|i915_|\[drm\]/;
const MOST_WARNING_BYTES = 256 * 1024;

export interface DmesgRules {
  warnLevel: number;
  piglitStyle: boolean;
  /** For suites whose tests are named: see `reportsKernelFault`. */
  faultsOnly?: boolean;
  ignored: readonly RegExp[];
}

/** A part of dmesg.txt, and the warnings in it. */
export interface DmesgPart {
  start: number;
  end: number;
  warnings: string;
}

export interface Dmesg {
  whole: DmesgPart;
  /** By `subtest` or `subtest@dynamic`, in lower case. Empty if the test logged no marker. */
  parts: Map<string, DmesgPart>;
}

function formatRecord(line: string): string {
  const [, priority, time, , message] = RECORD.exec(line) ?? [];
  if (!priority) return '';
  const digits = time.padStart(7, '0');
  const text = message.replace(/\\x([0-7][0-9a-f])/gi, (escape, code) => {
    const character = String.fromCharCode(parseInt(code, 16));
    return /[ -~\s]/.test(character) ? character : escape;
  });
  return `<${Number(priority) & 7}> [${digits.slice(0, -6)}.${digits.slice(-6)}] ${text}\n`;
}

/** A warning of the kernel makes a pass `dmesg-warn`, and a failure `dmesg-fail`. */
export function withDmesgWarnings(result: Result, part: DmesgPart | undefined): Result {
  if (!part?.warnings) return result;
  if (result === 'pass' || result === 'warn') return 'dmesg-warn';
  return result === 'fail' ? 'dmesg-fail' : result;
}

export function dmesgText(file: string, { start, end }: DmesgPart): string {
  const lines = boundedText((from, to) => readRange(file, from, to), start, end).split('\n');
  return lines.map((line) => (line.startsWith('[runner: ') ? `${line}\n` : formatRecord(line))).join('');
}

/** Splits a job's kernel log at the markers that tests write to it. What comes before the first goes to that one. */
export function splitDmesg(file: string, rules: DmesgRules): Dmesg {
  const whole: DmesgPart = { start: 0, end: 0, warnings: '' };
  const parts = new Map<string, DmesgPart>();
  let subtest: { name: string; part: DmesgPart } | undefined;
  let dynamic: DmesgPart | undefined;
  let ignoredByTest: RegExp | undefined;

  const scanner = new LineScanner('\\d');
  const take = ({ text, start, end }: { text: string; start: number; end: number }): void => {
    const [, priority, , flag, message] = RECORD.exec(text) ?? [];
    if (!priority) return;
    const [, isDynamic, name] = /: starting (dynamic )?subtest ([\w-]+)/.exec(message) ?? [];
    if (name && !isDynamic) {
      subtest = { name: name.toLowerCase(), part: subtest ? { start, end, warnings: '' } : { ...whole } };
      parts.set(subtest.name, subtest.part);
      dynamic = undefined;
    } else if (name && subtest) {
      dynamic = dynamic ? { start, end, warnings: '' } : { ...subtest.part };
      parts.set(`${subtest.name}@${name.toLowerCase()}`, dynamic);
    }
    if (name) ignoredByTest = undefined;
    const [, pattern] = /add ignored dmesg regex: (.*)/.exec(message) ?? [];
    if (pattern) ignoredByTest = regexOfTest(pattern);

    const isWarning =
      (Number(priority) & 7) <= rules.warnLevel &&
      flag !== 'c' &&
      (!rules.piglitStyle || PIGLIT_STYLE.test(message)) &&
      !ignoredByTest?.test(message) &&
      !rules.ignored.some((regex) => regex.test(message));
    for (const part of [whole, subtest?.part, dynamic]) {
      if (part) part.end = end;
      if (part && isWarning && part.warnings.length < MOST_WARNING_BYTES) part.warnings += formatRecord(text);
    }
  };
  for (const chunk of chunksOf(file)) scanner.push(chunk).forEach(take);
  scanner.end().forEach(take);
  return { whole, parts };
}

/** A test's faulty expression ignores nothing. */
function regexOfTest(pattern: string): RegExp | undefined {
  try {
    return compileRegex(pattern.replaceAll('\\x5c', '\\'), 'dmesg');
  } catch (error) {
    if (error instanceof CovError) return undefined;
    throw error;
  }
}
