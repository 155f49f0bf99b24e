import { join } from 'node:path';
import { dmesgText, withDmesgWarnings } from '../../results/dmesg.js';
import { chunksOf, readRange } from '../../results/file-pieces.js';
import { boundedText } from '../../results/log.js';
import { type Result, worstOf } from '../../results/protocol.js';
import { notRunResult, resultOfNamedTest } from '../named-tests.js';
import type { JobResults, StoredJob, TestResult } from '../suite.js';
import { isBoot, splitCaseName, testNamesOf } from './jobs.js';
import { type LogLine, logLinesOf, warningOf } from './kernel-log.js';
import { type KtapSuite, parseKtap } from './ktap.js';

const MOST_WARNINGS = 10_000;
const NO_LOGS = { out: '', err: '' };
const NO_KTAP =
  'runner: The kernel logged no result of this name. Check the name, and that kunit.enable, kunit.autorun, ' +
  'kunit.action and kunit.filter let it run.\n';
const CUT_SHORT =
  'runner: Some of its results are missing. If the kernel log overflowed, boot with a larger log_buf_len.\n';

interface Span {
  start: number;
  end: number;
}

/** The file that has a job's KTAP: its kernel log, or for the boot its output, which is a copy of the boot's log. */
class KtapLog {
  readonly suites: KtapSuite[];
  private readonly warnings: { start: number; text: string }[] = [];
  private readonly file: string;
  private size = 0;

  constructor(private readonly stored: StoredJob) {
    this.file = join(stored.directory, isBoot(stored.job) ? 'out.txt' : 'dmesg.txt');
    this.suites = parseKtap(this.lines());
  }

  /** The boot's log may have lost its start, and so the copy in debugfs follows it. */
  find(name: string): KtapSuite | undefined {
    const named = this.suites.filter((suite) => suite.name === name);
    return named.find(({ verdict, cases }) => verdict && cases.length > 0) ?? named.at(-1);
  }

  /** The run of a suite that was filtered down to `SUITE.CASE`. */
  findRunOfCase(name: string): KtapSuite | undefined {
    const parts = splitCaseName(name);
    const suite = parts && this.find(parts.suite);
    return suite?.cases.every((each) => each.name === parts?.testCase) ? suite : undefined;
  }

  /** Also what the job logged before the suite, and after it if it is the last. The rest of a boot is no suite's. */
  spanAround(suite: KtapSuite | undefined): Span {
    if (isBoot(this.stored.job)) return suite ?? { start: 0, end: 0 };
    if (!suite) return { start: this.suites.at(-1)?.end ?? 0, end: Infinity };
    const index = this.suites.indexOf(suite);
    return { start: this.suites[index - 1]?.end ?? 0, end: index === this.suites.length - 1 ? Infinity : suite.end };
  }

  testOf(name: string, result: Result, span: Span, ownLogs = (): { out: string; err: string } => NO_LOGS): TestResult {
    const [start, end] = [span.start, span.end].map((offset) => Math.min(offset, this.size));
    const warnings = this.warnings.filter((line) => line.start >= start && line.start < end);
    const part = { start, end, warnings: warnings.map(({ text }) => text).join('') };
    const text = (): string =>
      isBoot(this.stored.job)
        ? boundedText((from, to) => readRange(this.file, from, to), start, end)
        : dmesgText(this.file, part);
    return {
      name,
      group: this.stored.job.binary,
      result: withDmesgWarnings(result, part),
      dmesgWarnings: part.warnings || undefined,
      logs: () => ({ ...ownLogs(), dmesg: text() }),
    };
  }

  private *lines(): Iterable<LogLine> {
    for (const line of logLinesOf(chunksOf(this.file))) {
      const text = warningOf(line, this.stored.dmesgRules);
      if (text && this.warnings.length < MOST_WARNINGS) this.warnings.push({ start: line.start, text });
      this.size = line.end;
      yield line;
    }
  }
}

/** An entry for each suite and for each of its cases, or only that of the one case that the job asked for. */
export function resultsOf(stored: StoredJob): JobResults {
  const { job } = stored;
  const names = testNamesOf(job);
  // How the process ended. Below level 0 no kernel message is a warning.
  const { tests, seconds } = resultOfNamedTest(
    { ...stored, dmesgRules: { ...stored.dmesgRules, warnLevel: -1 } },
    job.binary,
    ({ code }) => (code === 0 ? 'pass' : 'fail'),
  );
  const [process] = tests;
  if (process.result === 'notrun') return { tests: names.map((name) => notRunResult(name, job.binary)), seconds };
  const trouble = process.result === 'pass' ? undefined : process.result;
  const log = new KtapLog(stored);
  const suites = names.map((name) => log.find(name) ?? log.findRunOfCase(name));
  const areAllWhole = suites.every((suite) => suite?.verdict);

  const testsOf = (name: string, index: number): TestResult[] => {
    const suite = suites[index];
    const isBlamed = !suite?.verdict || (areAllWhole && index === names.length - 1);
    const own = suite ? (suite.verdict ?? 'incomplete') : 'fail';
    const result = isBlamed && trouble ? worstOf([trouble, suite?.verdict])! : own;
    const note = trouble || suite?.verdict ? '' : suite ? CUT_SHORT : NO_KTAP;
    const main = log.testOf(name, result, log.spanAround(suite), () => {
      const { out, err } = process.logs();
      return { out: (isBoot(job) ? '' : out) + note, err };
    });
    const cases = suite?.name === name ? suite.cases : [];
    return [
      { ...main, seconds: seconds === undefined ? undefined : seconds / names.length },
      ...cases.map((each) => log.testOf(`${name}.${each.name}`, each.verdict ?? trouble ?? 'incomplete', each)),
    ];
  };
  return { tests: names.flatMap(testsOf), seconds };
}
