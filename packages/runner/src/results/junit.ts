import { isUtf8 } from 'node:buffer';
import { accessSync, constants } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { asWriteError, batched, isDirectory, makeDirectories, UsageError, writeOutput, xml } from '@kernel-cov/core';
import type { TestResult } from '../suites/suite.js';
import type { Result } from './protocol.js';

/** GitLab refuses a report of more than 30 MB, and results.json has the whole logs. */
const MOST_LOG_CHARACTERS = 8192;

const ELEMENT_OF_RESULT = {
  pass: undefined,
  skip: 'skipped',
  notrun: 'skipped',
  fail: 'failure',
  warn: 'failure',
  'dmesg-warn': 'failure',
  'dmesg-fail': 'failure',
  crash: 'error',
  timeout: 'error',
  incomplete: 'error',
  abort: 'error',
} as const satisfies Record<Result, string | undefined>;

/** Refuses a name that cannot be the report's, and makes its directory, so that a run does not fail only at its end. */
export function prepareJunitFile(file: string): void {
  if (['', '-', 'results.json'].includes(basename(file)) || file.endsWith('/') || isDirectory(file))
    throw new UsageError(`--junit cannot write to "${file}"`, 'Name a file of its own, such as junit.xml.');
  const directory = dirname(resolve(file));
  try {
    makeDirectories(directory);
    accessSync(directory, constants.W_OK);
  } catch (error) {
    throw asWriteError(file, error);
  }
}

/** Writes JUnit XML as GitLab and Jenkins read it. */
export async function writeJunit(file: string, runName: string, tests: readonly TestResult[]): Promise<void> {
  const count = (element: string): number => tests.filter(({ result }) => ELEMENT_OF_RESULT[result] === element).length;
  const seconds = tests.reduce((sum, test) => sum + (test.seconds ?? 0), 0);
  const totals = `tests="${tests.length}" failures="${count('failure')}" errors="${count('error')}"`;
  function* pieces(): Iterable<string> {
    yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${totals}>\n`;
    yield `  <testsuite name="${xml(runName)}" ${totals} skipped="${count('skipped')}" time="${seconds.toFixed(3)}">\n`;
    for (const test of tests) yield testCase(test);
    yield '  </testsuite>\n</testsuites>\n';
  }
  await writeOutput(file, batched(pieces()), { durable: true });
}

function testCase({ name, group, result, seconds = 0, dmesgWarnings = '', logs }: TestResult): string {
  const opening = `    <testcase classname="${xml(group)}" name="${xml(name)}" time="${seconds.toFixed(3)}"`;
  const element = ELEMENT_OF_RESULT[result];
  if (!element) return `${opening}/>\n`;
  const { out, err } = logs();
  const text = [out, err, dmesgWarnings].filter(Boolean).map(endOf).join('\n') || result;
  return `${opening}>\n      <${element} message="${result}">${xml(text)}</${element}>\n    </testcase>\n`;
}

function endOf(log: string): string {
  const text = asUtf8(log);
  return text.length > MOST_LOG_CHARACTERS ? `[...]\n${text.slice(-MOST_LOG_CHARACTERS)}` : text;
}

/** Logs are held as Latin-1, a character for each byte. Most are UTF-8, and should read as such. */
function asUtf8(log: string): string {
  const bytes = Buffer.from(log, 'latin1');
  return bytes.toString('latin1') === log && isUtf8(bytes) ? bytes.toString() : log;
}
