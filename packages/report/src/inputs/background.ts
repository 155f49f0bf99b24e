import { dirname, resolve } from 'node:path';
import {
  Background,
  type Circumstances,
  type Coverage,
  describeSkipped,
  type EmptyJob,
  EmptyJobs,
  hitTranslator,
  type InputOptions,
  type Loaded,
  loadInputs,
} from '@kernel-cov/capture';
import { addToGroup, CovError, listSome } from '@kernel-cov/core';
import { Trees } from '@kernel-cov/gather';
import { readBackgroundTimes } from '@kernel-cov/runner';
import type { RunFinder } from './runs.js';

export interface BackgroundOptions {
  /** Captures of jobs that do nothing. They replace those that `cov-run` left beside the inputs. */
  background?: readonly string[];
}

type Options = InputOptions & BackgroundOptions;

/** The captures that are named as the background, or else the directories of them that belong to these inputs. */
export function findBackground(inputs: readonly string[], runs: RunFinder, options: Options): readonly string[] {
  if (options.background?.length) return options.background;
  return [...new Set(inputs.flatMap((input) => runs.backgroundOf(input) ?? []))].sort();
}

/** Adds the empty jobs of databases to those that `sources` has. Named ones replace all others. */
export async function readBackground(
  sources: readonly string[],
  tests: Loaded,
  runs: RunFinder,
  options: Options,
): Promise<Background | undefined> {
  const isNamed = Boolean(options.background?.length);
  const bySource = sources.length > 0 ? await readEmptyJobs(sources, tests, options) : new Map<string, EmptyJob[]>();
  const runOfStored = new Map<string, string>();
  for (const { path, catalog, inputs, emptyJobHits } of isNamed ? [] : tests.databases) {
    for (const [index, { run, seconds }] of catalog.emptyJobs.entries()) {
      addToGroup(bySource, `${path}#${run}`, {
        hits: tests.coverage.hitsOf({ packedHits: [emptyJobHits[index]] }),
        seconds,
      });
    }
    for (const [index, { run }] of catalog.captures.entries()) runOfStored.set(inputs[index], `${path}#${run}`);
  }
  if (bySource.size === 0) return undefined;

  const keys = [...bySource.keys()];
  const circumstancesOf = (test: string, input: string): Circumstances | undefined => {
    const key = runOfStored.get(input) ?? (isNamed ? '' : runs.jobOf(test, input) && runs.backgroundOf(input));
    const run = keys.indexOf(key ?? '');
    return run < 0 ? undefined : { run, seconds: runs.captureOf(test, input).seconds };
  };
  const emptyJobs = [...bySource.values()].map((jobs) => new EmptyJobs(jobs));
  return new Background(tests.coverage.pointCount, emptyJobs, circumstancesOf);
}

/**
 * Reads the empty jobs apart from the tests, so that nothing in them can change a total. Each shard has its own machine, and
 * so its own background: they are grouped by directory, or if the user named them, all under ''.
 */
async function readEmptyJobs(
  sources: readonly string[],
  tests: Loaded,
  options: Options,
): Promise<Map<string, EmptyJob[]>> {
  const isNamed = Boolean(options.background?.length);
  const jobsBySource = new Map<string, EmptyJob[]>();
  const empty = await loadEmptyJobs(sources, tests, options).catch((error) => {
    if (isNamed || options.strict || !(error instanceof CovError)) throw error;
    options.onWarning?.(
      `the background is left out, so each test seems to reach all that ran with it: ${error.message}`,
    );
  });
  if (!empty) return jobsBySource;
  const translate = hitTranslator(empty, tests.coverage);
  for (const job of empty.tests) {
    const directory = dirname(resolve(job.inputs[0]));
    const seconds = readBackgroundTimes(directory).get(job.captureName);
    addToGroup(jobsBySource, isNamed ? '' : directory, { hits: translate(empty.hitsOf(job)), seconds });
  }
  return jobsBySource;
}

async function loadEmptyJobs(sources: readonly string[], tests: Loaded, options: Options): Promise<Coverage> {
  // Most warnings would repeat those about the tests, and it is no fault if an empty job hits nothing.
  const quiet = { ...options, inputs: sources, kind: undefined, allObjects: false, onWarning: undefined };
  const onProgress: Options['onProgress'] = (_, done, total) => options.onProgress?.('reading empty jobs', done, total);
  const { coverage, skipped } = await loadInputs({ ...quiet, onProgress }, new Trees(quiet), {
    hitsByTest: true,
    testNamesFor: (input) => (capture) => `${resolve(input)}:${capture}`,
  });
  const known = new Set(tests.skipped.map(({ file }) => file));
  const unread = skipped.filter(({ file }) => !known.has(file));
  if (unread.length > 0) options.onWarning?.(`the background lacks ${listSome(unread.map(describeSkipped), 1)}`);
  if (tests.allFiles.length > 0 && !tests.allFiles.some(({ name }) => coverage.file(name))) {
    throw new CovError(
      `${listSome([...sources])} has none of the source files of the inputs`,
      'Capture the empty jobs on the kernel that the tests ran on.',
    );
  }
  return coverage;
}
