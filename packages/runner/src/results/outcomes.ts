import { statSync } from 'node:fs';
import { join } from 'node:path';
import { addToGroup, ancestorsOf, CovError, isFile, LIMITS, readText } from '@kernel-cov/core';
import type { Suite } from '../suites/suite.js';
import type { Job } from './jobs.js';
import { type Result, worstOf } from './protocol.js';
import { readRunResults } from './results.js';

/** Each test's result and time, by its name in results.json. */
export type Outcomes = Map<string, { result: unknown; seconds: unknown }>;

export function readResultsFile(file: string): Outcomes {
  try {
    const tests: Record<string, { result?: unknown; time?: { end?: unknown } } | null> = JSON.parse(
      readText(file),
    ).tests;
    return new Map(
      Object.entries(tests).map(([name, test]) => [name, { result: test?.result, seconds: test?.time?.end }]),
    );
  } catch (error) {
    throw error instanceof CovError
      ? error
      : new CovError(`${file} is not a results.json`, 'Make it again with cov-run --results.');
  }
}

/** From results.json; or from the logs, where a crash came before it was written or it is too large to parse at once. */
export function readOutcomes(results: string): Outcomes {
  const file = join(results, 'results.json');
  if (isFile(file) && statSync(file).size <= LIMITS.textFileBytes) return readResultsFile(file);
  const tests = isFile(join(results, 'metadata.txt')) ? readRunResults(results).tests : [];
  return new Map(tests.map(({ name, result, seconds }) => [name, { result, seconds }]));
}

/** Makes a function that gives the worst result of a job's tests, and their time together. */
export function outcomeFinder(
  suite: Suite,
  outcomes: Outcomes,
): (job: Job) => { result: Result | undefined; seconds: number | undefined } {
  const children = new Map<string, string[]>();
  for (const name of outcomes.keys()) for (const ancestor of ancestorsOf(name)) addToGroup(children, ancestor, name);
  return (job) => {
    // A test with dynamic subtests may have been pruned in favour of them.
    const names = new Set(
      suite.resultNamesOf(job).flatMap((name) => (outcomes.has(name) ? name : (children.get(name) ?? []))),
    );
    const outermost = [...names].filter((name) => !names.has(name.slice(0, name.lastIndexOf('@'))));
    const times = outermost.map((name) => outcomes.get(name)!.seconds).filter((time) => typeof time === 'number');
    return {
      result: worstOf([...names].map((name) => outcomes.get(name)!.result)),
      seconds: times.length > 0 ? times.reduce((sum, time) => sum + time) : undefined,
    };
  };
}

/** What starting a test costs beyond its own time. It keeps a hundred instant tests from seeming free. */
const START_SECONDS = 0.1;

/** What each test will cost to run. One whose time is unknown is taken to be typical. */
export function costsOf(times: readonly (number | undefined)[]): number[] {
  const known = times.filter((time) => time !== undefined).sort((a, b) => a - b);
  return times.map((time) => Math.max(time ?? known[known.length >> 1] ?? 1, 0) + START_SECONDS);
}
