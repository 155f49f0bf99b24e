import { posix } from 'node:path';
import { splitLines } from '@kernel-cov/core';
import { readTargetText } from '../../targets/run-program.js';
import type { Program, Target } from '../../targets/target.js';
import { failingProgram } from '../named-tests.js';
import type { Launch, RootPlace } from '../suite.js';

const DEFAULT_TIMEOUT = '45';
const SECONDS_OF_UNIT: Record<string, number> = { '': 1, s: 1, m: 60, h: 3600, d: 86400 };
/** Starts those of a collection's tests that are not executable. */
const COLLECTION_RUNNER = './ksft_runner.sh';

/** Starts a test as `run_one` of the kernel's kselftest/runner.sh does. */
export async function launchKselftest(
  { target, settings }: RootPlace,
  collection: string,
  test: string,
): Promise<Launch> {
  const directory = posix.join(settings.test_root, collection);
  const settingsFile = posix.join(directory, 'settings');
  const timeout = timeoutIn((await readTargetText(target, settingsFile)) ?? '');
  const timeoutSeconds = settings.per_test_timeout || secondsOf(timeout);
  if (timeoutSeconds === undefined)
    return { program: failingProgram(`${settingsFile}: the timeout "${timeout}" is no number of seconds.`) };
  return { program: await programOf(target, directory, test, settings.environment), timeoutSeconds };
}

/** The file is shell text, so a value may have quotes and a comment, and the last one counts. */
function timeoutIn(settingsText: string): string {
  // runner.sh loops over `read`, which fails at a last line that has no line end.
  const endedLines = splitLines(settingsText).slice(0, /[\r\n]$/.test(settingsText) ? undefined : -1);
  const line = endedLines.findLast((each) => /^\s*timeout=/.test(each));
  return line === undefined ? DEFAULT_TIMEOUT : line.replace(/^\s*timeout=|\s#.*|["']/g, '').trim();
}

/** Reads a duration as `timeout` does. */
function secondsOf(duration: string): number | undefined {
  const [, number, unit] = /^(\d+\.?\d*|\.\d+)([smhd]?)$/.exec(duration) ?? [];
  return number === undefined ? undefined : Number(number) * SECONDS_OF_UNIT[unit];
}

async function programOf(
  target: Target,
  collectionDirectory: string,
  test: string,
  environment: Record<string, string>,
): Promise<Program> {
  const file = posix.join(collectionDirectory, test);
  const here = `./${posix.basename(file)}`;
  const running = ([path, ...args]: string[]): Program => ({ path, args, directory: posix.dirname(file), environment });

  const kind = await target.files.kindOf(file);
  if (kind === undefined) return failingProgram(`${file} is missing.`);
  if (kind !== 'file') return running(withArguments(here, environment[argumentsVariableOf(test)] ?? ''));
  if ((await target.files.kindOf(posix.join(collectionDirectory, COLLECTION_RUNNER))) === 'executable')
    return running([COLLECTION_RUNNER, here]);
  const [, interpreter] = /^#!([^\n]*)/.exec((await target.files.read(file))?.toString() ?? '') ?? [];
  if (interpreter === undefined) return failingProgram(`${file} is not executable, and has no #! line.`);
  return running([...wordsOf(interpreter), here]);
}

function argumentsVariableOf(test: string): string {
  return `KSELFTEST_${posix.basename(test).replace(/\W/g, '_').toUpperCase()}_ARGS`;
}

const wordsOf = (text: string): string[] => text.split(/[ \t\n]+/).filter(Boolean);

/** The arguments are split at spaces, without regard to quotes. Only wildcards need a shell. */
function withArguments(program: string, text: string): string[] {
  return /[*?[]/.test(text) ? ['/bin/sh', '-c', 'exec "$0" $1', program, text] : [program, ...wordsOf(text)];
}
