// KTAP as KUnit prints it (Documentation/dev-tools/ktap.rst): four spaces a level, for suite, case and parameter.

export type Verdict = 'pass' | 'fail' | 'skip';

/** A line without the kernel log's prefix, and where it lies in its file. */
export interface KtapLine {
  text: string;
  start: number;
  end: number;
}

export interface KtapCase {
  name: string;
  /** Undefined for one with parameters that began and did not end. Other cases are named only when they end. */
  verdict: Verdict | undefined;
  start: number;
  end: number;
}

export interface KtapSuite {
  name: string;
  /** Undefined if any of its results is missing. */
  verdict: Verdict | undefined;
  cases: KtapCase[];
  start: number;
  /** `Infinity` if the log ends inside it. */
  end: number;
}

const SUITE_HEADER = /^ {4}# Subtest: (.*)$/;
const SUITE_PLAN = /^ {4}1\.\.(\d+)$/;
const CASE_HEADER = /^ {8}# Subtest: (.*)$/;
/** Before Linux 6.2 a dash stood before the name. */
const RESULT = /^( {4})?(ok|not ok) (\d+) (?:- )?(.*?)( # SKIP\b.*)?$/;

class OpenSuite {
  readonly suite: KtapSuite;
  private planned: number | undefined;
  private hasGap = false;
  private begunCase: string | undefined;
  private caseStart: number;

  constructor(name: string, { start, end }: KtapLine) {
    this.suite = { name, verdict: undefined, cases: [], start, end: Infinity };
    this.caseStart = end;
  }

  readHeading({ text, end }: KtapLine): void {
    this.begunCase = CASE_HEADER.exec(text)?.[1] ?? this.begunCase;
    const plan = SUITE_PLAN.exec(text);
    if (!plan || this.planned !== undefined) return;
    this.planned = Number(plan[1]);
    this.caseStart = end;
  }

  addCase(number: number, name: string, verdict: Verdict | undefined, end: number): void {
    this.suite.cases.push({ name, verdict, start: this.caseStart, end });
    if (number !== this.suite.cases.length) this.hasGap = true;
    this.caseStart = end;
    this.begunCase = undefined;
  }

  /** `verdict` is that of the suite's own result line, if it has one. */
  close(verdict: Verdict | undefined, end: number): void {
    const { suite } = this;
    if (this.begunCase !== undefined) this.addCase(NaN, this.begunCase, undefined, end);
    suite.end = end;
    if (!verdict || this.hasGap || suite.cases.length !== this.planned) return;
    const verdicts = new Set(suite.cases.map((each) => each.verdict));
    if (verdict === 'fail' || verdicts.has('fail')) suite.verdict = 'fail';
    // debugfs prints a plain `ok` for a suite whose cases were all skipped.
    else suite.verdict = verdicts.has('pass') ? verdict : 'skip';
  }
}

/** The suites in a log, which may hold any other lines too. */
export function parseKtap(lines: Iterable<KtapLine>): KtapSuite[] {
  const suites: KtapSuite[] = [];
  let open: OpenSuite | undefined;
  for (const line of lines) {
    const text = line.text.trimEnd();
    const header = SUITE_HEADER.exec(text);
    if (header) {
      open?.close(undefined, line.start);
      open = new OpenSuite(header[1], line);
      suites.push(open.suite);
      continue;
    }
    const [, indent, status, number, name, skip] = RESULT.exec(text) ?? [];
    if (!status) {
      open?.readHeading({ ...line, text });
      continue;
    }
    const verdict = status === 'not ok' ? 'fail' : skip ? 'skip' : 'pass';
    if (indent) open?.addCase(Number(number), name, verdict, line.end);
    else if (open?.suite.name === name) {
      open.close(verdict, line.end);
      open = undefined;
    } else {
      // A suite whose suite_init fails or skips prints only this line. One that passed has lost its other lines.
      const { start, end } = line;
      suites.push({ name, verdict: verdict === 'pass' ? undefined : verdict, cases: [], start, end });
    }
  }
  open?.close(undefined, Infinity);
  return suites;
}
