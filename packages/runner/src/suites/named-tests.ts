// What the suites share in which a job is one test, and the job's `binary` is that test's name.
import { join } from 'node:path';
import { readText, splitLines } from '@kernel-cov/core';
import { dmesgText, splitDmesg, withDmesgWarnings } from '../results/dmesg.js';
import { hasStarted, type Job } from '../results/jobs.js';
import { NOT_RUN, readJournal } from '../results/journal.js';
import { reportsKernelFault } from '../results/kernel-faults.js';
import { boundedText, type Log, scanLog } from '../results/log.js';
import type { Result } from '../results/protocol.js';
import type { Program } from '../targets/target.js';
import type { Choice } from './choice.js';
import type { JobResults, StoredJob, Suite, TestResult } from './suite.js';

export const ownNames: Pick<Suite, 'nameOf' | 'listNamesOf' | 'resultNamesOf'> = {
  nameOf: ({ binary }) => binary,
  listNamesOf: ({ binary }) => [binary],
  resultNamesOf: ({ binary }) => [binary],
};

/** The names in a test list: one on each line, where `#` after a space starts a comment. */
export function readNameList(file: string): string[] {
  return splitLines(readText(file))
    .map((line) => line.replace(/(^|\s)#.*/, '').trim())
    .filter(Boolean);
}

/** A job for each test of the list, or else of `listAll`, that the filters keep. */
export async function chooseByName(choice: Choice, listAll: () => Promise<string[]>): Promise<Job[]> {
  const names = choice.testList === undefined ? await listAll() : readNameList(choice.testList);
  return names.filter((name) => choice.keeps(name)).map((name) => ({ binary: name, subtests: [] }));
}

export function notRunResult(name: string, group: string, reason = ''): TestResult {
  return { name, group, result: 'notrun', logs: () => ({ out: reason, err: '', dmesg: '' }) };
}

/** Stands for a test that cannot be started, so that it fails and its log says why. */
export function failingProgram(reason: string): Program {
  return { path: 'sh', args: ['-c', 'printf "runner: %s\\n" "$1" >&2; exit 1', 'sh', reason], environment: {} };
}

/** What a job that ended by itself left to be judged. */
export interface Ending {
  /** Its exit status, or minus the number of a signal. */
  code: number;
  out: Log;
  err: Log;
}

/**
 * The result of a job that is one test. `judge` is asked only about a test that ended by itself: the others are
 * `notrun`, `incomplete` or `timeout`. A warning of the kernel makes a pass `dmesg-warn`, and a failure `dmesg-fail`.
 */
export function resultOfNamedTest(
  { job, directory, dmesgRules }: StoredJob,
  group: string,
  judge: (ending: Ending) => Result,
): JobResults & { out?: Log } {
  if (!hasStarted(directory)) return { tests: [notRunResult(job.binary, group)], seconds: undefined };
  const [out, err] = ['out.txt', 'err.txt'].map((name) => scanLog(join(directory, name)));
  const dmesgFile = join(directory, 'dmesg.txt');
  const dmesg = splitDmesg(dmesgFile, dmesgRules).whole;
  const last = readJournal(directory).findLast((entry) => 'code' in entry);
  let result: Result = 'incomplete';
  if (last?.kind === 'timeout') result = 'timeout';
  else if (last) result = last.code === NOT_RUN && last.seconds === 0 ? 'notrun' : judge({ code: last.code, out, err });
  const test: TestResult = {
    name: job.binary,
    group,
    result: dmesgRules.faultsOnly && !reportsKernelFault(dmesg.warnings) ? result : withDmesgWarnings(result, dmesg),
    seconds: last?.seconds,
    dmesgWarnings: dmesg.warnings || undefined,
    logs: () => ({
      out: boundedText(out.read, 0, out.size),
      err: boundedText(err.read, 0, err.size),
      dmesg: dmesgText(dmesgFile, dmesg),
    }),
  };
  return { tests: [test], seconds: last?.seconds, out };
}
