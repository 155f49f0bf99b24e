import { join } from 'node:path';
import { readOrEmpty } from '@kernel-cov/core';
import { dmesgText, withDmesgWarnings } from '../../results/dmesg.js';
import { chunksOf, readRange } from '../../results/file-pieces.js';
import { boundedText } from '../../results/log.js';
import { type Result, worstOf } from '../../results/protocol.js';
import { notRunResult, resultOfNamedTest } from '../named-tests.js';
import type { JobResults, StoredJob, TestResult } from '../suite.js';
import { casesOf, isBoot, splitCaseName, testNamesOf } from './jobs.js';
import { FROM_DEBUGFS, type LogLine, logLinesOf, warningOf } from './kernel-log.js';
import { type KtapSuite, parseKtap } from './ktap.js';

const MOST_WARNINGS = 10_000;
const NO_LOGS = { out: '', err: '' };
const NO_KTAP =
  'runner: The kernel logged no result of this name. Check the name, and that kunit.enable, kunit.autorun, ' +
  'kunit.action and kunit.filter let it run.\n';
const NO_SUCH_CASE = 'runner: Its suite ran, and has no case of this name.\n';
const UNKNOWN =
  'runner: Its result is not known: the kernel log cannot be read, and debugfs has no whole result of this name. ' +
  'Check the name, and that the kernel has CONFIG_KUNIT_DEBUGFS=y.\n';
const CUT_SHORT =
  'runner: Some of its results are missing. If the kernel log overflowed, boot with a larger log_buf_len.\n';

interface Span {
  start: number;
  end: number;
}

/** A job's kernel log has its KTAP. The boot's job prints a copy of the boot's log, and one without a log a copy from debugfs. */
function fileWithKtap({ job, directory }: StoredJob): 'dmesg.txt' | 'out.txt' | 'err.txt' {
  if (isBoot(job)) return 'out.txt';
  return readOrEmpty(join(directory, 'err.txt')).includes(FROM_DEBUGFS) ? 'err.txt' : 'dmesg.txt';
}

/** The file that has a job's KTAP. */
class KtapLog {
  readonly name: ReturnType<typeof fileWithKtap>;
  readonly suites: KtapSuite[];
  private readonly warnings: { start: number; text: string }[] = [];
  private readonly file: string;
  private size = 0;

  constructor(private readonly stored: StoredJob) {
    this.name = fileWithKtap(stored);
    this.file = join(stored.directory, this.name);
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
      this.name === 'dmesg.txt'
        ? dmesgText(this.file, part)
        : boundedText((from, to) => readRange(this.file, from, to), start, end);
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

/** A case that was asked for, and is not among its suite's results. Only a suite that showed all its cases proves a wrong name. */
function absentCase(name: string, suite: KtapSuite | undefined, { group, result }: TestResult): TestResult {
  if (!suite?.verdict || suite.cases.length === 0) return { ...notRunResult(name, group), result };
  return { ...notRunResult(name, group, NO_SUCH_CASE), result: 'fail' };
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
  const lacksKernelLog = log.name === 'err.txt';
  const suites = names.map((name) => log.find(name) ?? log.findRunOfCase(name));
  const areAllWhole = suites.every((suite) => suite?.verdict);

  const testsOf = (name: string, index: number): TestResult[] => {
    const suite = suites[index];
    const isBlamed = !suite?.verdict || (areAllWhole && index === names.length - 1);
    const own = suite?.verdict ?? (suite || lacksKernelLog ? 'incomplete' : 'fail');
    const result = isBlamed && trouble ? worstOf([trouble, suite?.verdict])! : own;
    const whyNoVerdict = lacksKernelLog ? UNKNOWN : suite ? CUT_SHORT : NO_KTAP;
    const note = trouble || suite?.verdict ? '' : whyNoVerdict;
    const main = log.testOf(name, result, log.spanAround(suite), () => {
      const { out, err } = process.logs();
      return { out: (isBoot(job) ? '' : out) + note, err };
    });
    const cases = suite?.name === name ? suite.cases : [];
    return [
      { ...main, seconds: seconds === undefined ? undefined : seconds / names.length },
      ...cases.map((each) => log.testOf(`${name}.${each.name}`, each.verdict ?? trouble ?? 'incomplete', each)),
      ...casesOf(job)
        .filter(
          (asked) => splitCaseName(asked)?.suite === name && !cases.some((each) => `${name}.${each.name}` === asked),
        )
        .map((asked) => absentCase(asked, suite, main)),
    ];
  };
  return { tests: names.flatMap(testsOf), seconds };
}
