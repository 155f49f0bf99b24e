import { join } from 'node:path';
import { readComms } from './comms.js';
import { type Dmesg, type DmesgRules, dmesgText, splitDmesg } from './dmesg.js';
import { hasStarted, type Job, resultName } from './jobs.js';
import { type JournalEntry, NOT_RUN, readJournal, subtestsOf } from './journal.js';
import { boundedText, type Log, scanLog } from './log.js';
import { type Result, resultOfWord, TEST_EXIT } from './protocol.js';
import { PRUNE_MODES, type Settings } from './settings.js';
import { dynamicSpans, hasTextBeforeMarker, type Span, subtestSpans, wholeOf } from './spans.js';
import { readTap, type Tap } from './tap.js';

const KSELFTEST_SKIP = 4;
const NO_OUTPUT = "This test didn't produce any output. The machine probably rebooted ungracefully.\n";

/** One test of results.json. Its logs are read only when it is written, so that a whole run's never are in memory. */
export interface TestResult {
  name: string;
  binary: string;
  result: Result;
  seconds?: number;
  version?: string;
  dmesgWarnings?: string;
  logs(): { out: string; err: string; dmesg: string };
}

export interface JobResults {
  tests: TestResult[];
  /** The time of its processes. */
  seconds: number | undefined;
}

interface Evidence {
  job: Job;
  journal: JournalEntry[];
  out: Log;
  err: Log;
  fromPackets: boolean;
  /** Whether the journal says how any of its processes ended. */
  hasEnding: boolean;
  dmesgFile: string;
  dmesg: Dmesg;
}

/** What the journal says of a test, over what its output does. */
interface Verdict {
  result: Result;
  seconds?: number;
}

export function jobResults(directory: string, job: Job, settings: Settings, rules: DmesgRules): JobResults {
  if (!hasStarted(directory)) return { tests: notRun(job, settings), seconds: undefined };
  const packets = readComms(join(directory, 'comms'));
  const streams = packets ?? {
    journal: readJournal(directory),
    out: scanLog(join(directory, 'out.txt')),
    err: scanLog(join(directory, 'err.txt')),
  };
  const dmesgFile = join(directory, 'dmesg.txt');
  const evidence = {
    job,
    ...streams,
    fromPackets: packets !== undefined,
    hasEnding: streams.journal.some((entry) => 'code' in entry),
    dmesgFile,
    dmesg: splitDmesg(dmesgFile, rules),
  };
  const times = streams.journal.flatMap((entry) => ('seconds' in entry ? entry.seconds : []));
  const seconds = times.length > 0 ? times.reduce((sum, time) => sum + time) : undefined;
  const started = subtestsOf(streams.journal);
  const tests =
    started.length > 0 ? subtestResults(evidence, started, settings) : wholeJobResults(evidence, seconds, settings);
  return { tests, seconds };
}

function notRun({ binary, subtests }: Job, settings: Settings): TestResult[] {
  // There, a job without a list may stand for any number of subtests.
  const names =
    subtests.length > 0
      ? subtests.map((name) => resultName(binary, name))
      : settings.multiple_mode
        ? []
        : [resultName(binary)];
  return names.map((name) => ({ name, binary, result: 'notrun', logs: () => ({ out: '', err: '', dmesg: '' }) }));
}

/** By subtest, or under the empty name for what came before any. */
function verdictsOf(journal: readonly JournalEntry[]): Map<string, Verdict> {
  const verdicts = new Map<string, Verdict>();
  let current = '';
  for (const entry of journal) {
    if (entry.kind === 'subtest') current = entry.name;
    else if (entry.kind === 'override') verdicts.set(current, { result: entry.result });
    else if (entry.kind === 'timeout') verdicts.set(current, { result: 'timeout', seconds: entry.seconds });
    else if (entry.code === TEST_EXIT.abort) verdicts.set(current, { result: 'abort' });
    else if (entry.code === NOT_RUN) verdicts.set(current, { result: 'notrun' });
  }
  return verdicts;
}

function subtestResults(evidence: Evidence, names: string[], settings: Settings): TestResult[] {
  const { job, fromPackets } = evidence;
  const verdicts = verdictsOf(evidence.journal);
  const [outs, errs] = [evidence.out, evidence.err].map((log) => subtestSpans(log, names));
  const mode = PRUNE_MODES[settings.prune_mode] ?? 'keep-all';
  const requested = new Set(job.subtests);
  const isKept = (path: string, isDynamic: boolean, hasChildren: boolean): boolean =>
    mode === 'keep-requested'
      ? requested.has(path)
      : isDynamic
        ? mode !== 'keep-subtests'
        : !(hasChildren && mode === 'keep-dynamic');

  return names.flatMap((name) => {
    const [out, err] = [outs.get(name)!, errs.get(name)!];
    const verdict = verdicts.get(name);
    const own = verdict
      ? { ...verdict, seconds: fromPackets ? (out.result?.seconds ?? 0) : verdict.seconds }
      : verdictOfSpan(out);
    const [dynamicOuts, dynamicErrs] = [out, err].map(dynamicSpans);
    const children = [...new Set([...dynamicOuts.keys(), ...dynamicErrs.keys()])].filter((child) =>
      isKept(`${name}@${child}`, true, false),
    );
    const childVerdict = (span: Span): Verdict => {
      const inherits = !span.result && verdict && (fromPackets || verdict.result !== 'timeout');
      return inherits ? { result: verdict.result, seconds: 0 } : verdictOfSpan(span);
    };
    return [
      ...(isKept(name, false, dynamicOuts.size + dynamicErrs.size > 0) ? [testOf(evidence, name, own, out, err)] : []),
      ...children.map((child) => {
        const [childOut, childErr] = [dynamicOuts.get(child), dynamicErrs.get(child)];
        return testOf(evidence, `${name}@${child}`, childVerdict((childOut ?? childErr)!), childOut, childErr);
      }),
    ];
  });
}

const verdictOfSpan = ({ result }: Span): Verdict => ({
  result: resultOfWord(result?.word),
  seconds: result?.seconds ?? 0,
});

/** A job in which no subtest started: a test without any, a plain executable, or a binary that died first. */
function wholeJobResults(evidence: Evidence, seconds: number | undefined, settings: Settings): TestResult[] {
  const { job, journal, out, err, fromPackets } = evidence;
  const [asked = ''] = job.subtests;
  const tap = asked === '' ? readTap(out.tapLines) : undefined;
  const exit = journal.findLast((entry) => entry.kind === 'exit');
  const result =
    verdictsOf(journal).get('')?.result ??
    (exit?.kind === 'exit' ? resultOfExit(exit.code, tap, settings) : 'incomplete');
  const test = testOf(
    evidence,
    asked,
    { result, seconds: fromPackets ? 0 : asked === '' ? seconds : undefined },
    wholeOf(out),
    wholeOf(err),
  );
  const cases = (tap?.cases ?? []).map(({ name, result: own, start, end }): TestResult => ({
    name: resultName(job.binary, name),
    binary: job.binary,
    result: own,
    seconds: 0,
    logs: () => ({ out: boundedText(out.read, start, end), err: '', dmesg: '' }),
  }));
  return [test, ...cases];
}

function resultOfExit(code: number, tap: Tap | undefined, settings: Settings): Result {
  if (code === TEST_EXIT.pass) return tap?.verdict ?? 'pass';
  const isSkip =
    code === TEST_EXIT.skip ||
    code === TEST_EXIT.invalid ||
    (code === KSELFTEST_SKIP && (tap !== undefined || settings.plain_root));
  return isSkip ? 'skip' : 'fail';
}

/** `path` is `subtest`, `subtest@dynamic`, or empty for the binary. */
function testOf(
  evidence: Evidence,
  path: string,
  verdict: Verdict,
  out: Span | undefined,
  err: Span | undefined,
): TestResult {
  const { job, dmesg, dmesgFile } = evidence;
  // Without markers, a warning cannot be pinned on any one subtest.
  const unsplit =
    path === ''
      ? dmesg.whole
      : dmesg.parts.size === 0 && !path.includes('@')
        ? { ...dmesg.whole, warnings: '' }
        : undefined;
  const part = unsplit ?? dmesg.parts.get(path.toLowerCase());
  let { result } = verdict;
  if (result === 'pass' && err && hasTextBeforeMarker(err)) result = 'warn';
  if (part?.warnings)
    result = result === 'pass' || result === 'warn' ? 'dmesg-warn' : result === 'fail' ? 'dmesg-fail' : result;
  // A plain executable may pass in silence, so no output proves a crash only if the journal has no ending either.
  const isSilent = [out, err, part].every((each) => !each || each.end === each.start) && !evidence.hasEnding;
  const textOf = ({ read }: Log, span: Span | undefined): string =>
    span ? boundedText(read, span.start, span.end) : '';
  return {
    name: path === '' ? resultName(job.binary) : resultName(job.binary, path),
    binary: job.binary,
    result: isSilent ? 'incomplete' : result,
    seconds: verdict.seconds,
    version: evidence.err.version ?? evidence.out.version,
    dmesgWarnings: part?.warnings || undefined,
    logs: () => ({
      out: isSilent ? NO_OUTPUT : textOf(evidence.out, out),
      err: textOf(evidence.err, err),
      dmesg: part ? dmesgText(dmesgFile, part) : '',
    }),
  };
}
