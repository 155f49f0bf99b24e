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

const VERSION_LINE = /^K?TAP version /;
const PLAN_LINE = /^1\.\.(\d+)\s*(#.*)?$/;
const RESULT_LINE = /^(not )?ok(?: +(\d+))?(?: +-)?(?: +((?:[^#\\]|\\.?)*))?(?:# *(.*))?$/s;

/** From one version line to the next. A program may print several, as a script that runs others does. */
interface TapDocument {
  plans: number[];
  /** The number that each result gave itself, if any. */
  numbers: (number | undefined)[];
}

/** Reads the outermost level of TAP or KTAP. Undefined for output that is none. */
export function readTap(lines: readonly ScannedLine[]): Tap | undefined {
  const documents: TapDocument[] = [];
  const startDocument = (): TapDocument => {
    documents.push({ plans: [], numbers: [] });
    return documents.at(-1)!;
  };
  const cases: TapCase[] = [];
  const names = new Set<string>();
  // A bare "ok" is something that any program may print.
  let isTap = false;
  let hasBailedOut = false;

  for (const line of lines) {
    const text = line.text.trimEnd();
    const plan = PLAN_LINE.exec(text)?.[1];
    const [result, not, number, description = '', directive = ''] = RESULT_LINE.exec(text) ?? [];
    let document = documents.at(-1);
    if (VERSION_LINE.test(text)) {
      isTap = true;
      if (!document || !isEmpty(document)) startDocument();
    } else if (plan !== undefined) {
      isTap = true;
      if (!document || isWhole(document)) document = startDocument();
      document.plans.push(Number(plan));
    } else if (result) {
      isTap ||= Boolean(not) || number === '1';
      if (!document || (number === '1' && document.numbers.length > 0 && isWhole(document))) document = startDocument();
      document.numbers.push(number === undefined ? undefined : Number(number));
      const base = caseName(description, directive) || `${cases.length + 1}`;
      const name = names.has(base) ? `${base}-${cases.length + 1}` : base;
      names.add(name);
      cases.push({ name, result: resultOfCase(Boolean(not), directive), start: cases.at(-1)?.end ?? 0, end: line.end });
    } else if (text.startsWith('Bail out!')) {
      hasBailedOut = true;
    }
  }
  if (!isTap && !hasBailedOut) return undefined;
  const worst = worstOf(cases.map((each) => each.result)) ?? 'skip';
  const isBroken = hasBailedOut || !documents.every(isWhole);
  return { cases, verdict: isBroken || worst === 'timeout' ? 'fail' : worst };
}

const isEmpty = ({ plans, numbers }: TapDocument): boolean => plans.length === 0 && numbers.length === 0;

/** One plan, and each of its results once. TAP 14 lets them come in any order. */
function isWhole({ plans, numbers }: TapDocument): boolean {
  if (plans.length !== 1 || numbers.length !== plans[0]) return false;
  const distinct = new Set(numbers.map((number, index) => number ?? index + 1));
  return distinct.size === plans[0] && [...distinct].every((number) => number >= 1 && number <= plans[0]);
}

function caseName(description: string, directive: string): string {
  // kselftest's helpers put the name after the directive.
  const label = description.trim() || directive.replace(/^(skip|xfail|xpass|todo|error)\S*/i, '');
  return label
    .toLowerCase()
    .replace(/[^\w.-]+/g, '_')
    .replace(/^_|_$/g, '')
    .slice(0, 200);
}

function resultOfCase(failed: boolean, directive: string): Result {
  if (/^skip/i.test(directive)) return 'skip';
  if (/^timeout/i.test(directive)) return 'timeout';
  return failed && !/^(todo|xfail)/i.test(directive) ? 'fail' : 'pass';
}
