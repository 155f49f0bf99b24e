import { join } from 'node:path';
import { type Dmesg, type DmesgPart, dmesgText, splitDmesg, withDmesgWarnings } from '../../results/dmesg.js';
import { hasStarted, type Job } from '../../results/jobs.js';
import { type JournalEntry, NOT_RUN, readJournal, subtestsOf } from '../../results/journal.js';
import { boundedText, type Log, scanLog } from '../../results/log.js';
import { type Result, resultOfWord, TEST_EXIT } from '../../results/protocol.js';
import { PRUNE_MODES, type Settings } from '../../results/settings.js';
import { readTap } from '../../results/tap.js';
import { notRunResult } from '../named-tests.js';
import { resultOfExit } from '../plain/programs.js';
import type { JobResults, StoredJob, TestResult } from '../suite.js';
import { readComms } from './comms.js';
import { isDynamic, isPattern, resultName } from './names.js';
import { dynamicSpans, hasTextBeforeMarker, type Span, subtestSpans, wholeOf } from './spans.js';

const NO_OUTPUT = "This test didn't produce any output. The machine probably rebooted ungracefully.\n";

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

export function jobResults({ job, directory, settings, dmesgRules }: StoredJob): JobResults {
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
    dmesg: splitDmesg(dmesgFile, dmesgRules),
  };
  const times = streams.journal.flatMap((entry) => ('seconds' in entry ? entry.seconds : []));
  const seconds = times.length > 0 ? times.reduce((sum, time) => sum + time) : undefined;
  const started = subtestsOf(streams.journal);
  const tests =
    started.length > 0 ? subtestResults(evidence, started, settings) : wholeJobResults(evidence, seconds, settings);
  return { tests: [...tests, ...neverReached(job, started)], seconds };
}

function notRun({ binary, subtests }: Job, settings: Settings): TestResult[] {
  // igt_runner leaves such a job out, since it may stand for any number of subtests.
  if (subtests.length === 0 && settings.multiple_mode && settings.kernel_cov_format === 0) return [];
  const names = subtests.length > 0 ? subtests.map((name) => resultName(binary, name)) : [resultName(binary)];
  return names.map((name) => notRunResult(name, resultName(binary)));
}

/** The subtests that a job asked for by name, and that its processes never came to. */
function neverReached({ binary, subtests }: Job, started: readonly string[]): TestResult[] {
  // If none started, the first stands for the job.
  const reached = new Set((started.length > 0 ? started : subtests.slice(0, 1)).map((name) => name.toLowerCase()));
  return subtests
    .filter((name) => !isPattern(name) && !reached.has(name.toLowerCase()))
    .filter((name) => !isDynamic(name) || !reached.has(name.split('@')[0].toLowerCase()))
    .map((name) => notRunResult(resultName(binary, name), resultName(binary)));
}

/** By subtest, or under the empty name for what came before any. */
function verdictsOf(journal: readonly JournalEntry[]): Map<string, Verdict> {
  const verdicts = new Map<string, Verdict>();
  let current = '';
  for (const [index, entry] of journal.entries()) {
    const previous = journal[index - 1];
    // A process that started no subtest says nothing about the last one of the process before it.
    if ('code' in entry && previous && 'code' in previous && current !== '' && entry.code !== TEST_EXIT.abort) continue;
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
  const isKept = (path: string, hasChildren: boolean): boolean => {
    if (mode === 'keep-requested') return requested.has(path);
    return isDynamic(path) ? mode !== 'keep-subtests' : !(hasChildren && mode === 'keep-dynamic');
  };

  return names.flatMap((name) => {
    const [out, err] = [outs.get(name)!, errs.get(name)!];
    const verdict = verdicts.get(name);
    const own = verdict
      ? { ...verdict, seconds: fromPackets ? (out.result?.seconds ?? 0) : verdict.seconds }
      : verdictOfSpan(out);
    const [dynamicOuts, dynamicErrs] = [out, err].map(dynamicSpans);
    const children = [...new Set([...dynamicOuts.keys(), ...dynamicErrs.keys()])].filter((child) =>
      isKept(`${name}@${child}`, false),
    );
    const childVerdict = (span: Span): Verdict => {
      const inherits = !span.result && verdict && (fromPackets || verdict.result !== 'timeout');
      return inherits ? { result: verdict.result, seconds: 0 } : verdictOfSpan(span);
    };
    return [
      ...(isKept(name, dynamicOuts.size + dynamicErrs.size > 0) ? [testOf(evidence, name, own, out, err)] : []),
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
    (exit?.kind === 'exit' ? resultOfExit(exit.code, tap, Boolean(settings.plain_root)) : 'incomplete');
  const ownSeconds = asked === '' ? seconds : undefined;
  const test = testOf(evidence, asked, { result, seconds: fromPackets ? 0 : ownSeconds }, wholeOf(out), wholeOf(err));
  const cases = (tap?.cases ?? []).map(({ name, result: own, start, end }): TestResult => ({
    name: resultName(job.binary, name),
    group: resultName(job.binary),
    result: own,
    isTapCase: true,
    seconds: 0,
    logs: () => ({ out: boundedText(out.read, start, end), err: '', dmesg: '' }),
  }));
  return [test, ...cases];
}

function dmesgPartOf({ whole, parts }: Dmesg, path: string): DmesgPart | undefined {
  if (path === '') return whole;
  // Without markers, a warning cannot be pinned on any one subtest.
  if (parts.size === 0 && !isDynamic(path)) return { ...whole, warnings: '' };
  return parts.get(path.toLowerCase());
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
  const part = dmesgPartOf(dmesg, path);
  let { result } = verdict;
  if (result === 'pass' && err && hasTextBeforeMarker(err, evidence.err)) result = 'warn';
  result = withDmesgWarnings(result, part);
  // A plain executable may pass in silence, so no output proves a crash only if the journal has no ending either.
  const isSilent = [out, err, part].every((each) => !each || each.end === each.start) && !evidence.hasEnding;
  const textOf = ({ read }: Log, span: Span | undefined): string =>
    span ? boundedText(read, span.start, span.end) : '';
  return {
    name: path === '' ? resultName(job.binary) : resultName(job.binary, path),
    group: resultName(job.binary),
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
