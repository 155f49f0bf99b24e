import { compileRegex, CovError, plural, readText, splitLines } from '@kernel-cov/core';
import { type Job, testNamesOf } from '../results/jobs.js';
import { readRegexFile } from '../results/regex-file.js';
import type { TestRoot } from '../suites/test-root.js';
import { parseShard, shardOf } from './shard.js';

export interface ChoiceOptions {
  /** A file of `igt@binary[@subtest[@dynamic]]` lines, in place of asking every binary. */
  testList?: string;
  /** Regular expressions, which ignore case. An exclude wins. */
  includeTests?: readonly string[];
  excludeTests?: readonly string[];
  /** Files of expressions to exclude. */
  blacklist?: readonly string[];
  /** Run several subtests in one process. */
  multipleMode?: boolean;
  /** `I/N`: the Ith of N even shares. */
  shard?: string;
  /** A results directory or results.json, whose run times make the shares even in time. */
  shardTimes?: string;
  onWarning?: (message: string) => void;
}

class NameFilter {
  readonly includes: RegExp[];
  readonly excludes: RegExp[];

  constructor({ includeTests = [], excludeTests = [], blacklist = [], onWarning }: ChoiceOptions) {
    this.includes = includeTests.map((pattern) => compileRegex(pattern, '-t', 'i'));
    this.excludes = excludeTests.map((pattern) => compileRegex(pattern, '-x', 'i'));
    for (const file of blacklist) {
      const listed = readRegexFile(file, /#.*/, 'i');
      if (listed.length === 0) onWarning?.(`${file} has no regular expression, and excludes nothing`);
      this.excludes.push(...listed);
    }
  }

  excluded(name: string): boolean {
    return this.excludes.some((regex) => regex.test(name));
  }

  included(name: string): boolean {
    return this.includes.length === 0 || this.includes.some((regex) => regex.test(name));
  }

  /** An expression may name the bare binary, or the whole test. */
  keeps(binary: string, subtest?: string): boolean {
    const [name] = testNamesOf({ binary, subtests: subtest === undefined ? [] : [subtest] });
    return !this.excluded(binary) && !this.excluded(name) && (this.included(binary) || this.included(name));
  }
}

export async function chooseJobs(root: TestRoot, options: ChoiceOptions): Promise<Job[]> {
  if (options.shard !== undefined) parseShard(options.shard);
  const filter = new NameFilter(options);
  const jobsOfBinary = async (binary: string): Promise<Job[]> => {
    if (filter.excluded(binary)) return [];
    // No filter can split it, so it need not be asked.
    if (options.multipleMode && filter.excludes.length === 0 && filter.included(binary))
      return [{ binary, subtests: [] }];
    const all = await root.subtestsOf(binary);
    if (all.length === 0) return filter.keeps(binary) ? [{ binary, subtests: [] }] : [];
    const subtests = all.filter((subtest) => filter.keeps(binary, subtest));
    if (!options.multipleMode) return subtests.map((subtest) => ({ binary, subtests: [subtest] }));
    return subtests.length > 0 ? [{ binary, subtests }] : [];
  };

  const jobs: Job[] = [];
  const wanted: [string, string?][] =
    options.testList === undefined
      ? root.binaries().map((binary) => [binary])
      : readTestList(options.testList, options);
  for (const [binary, subtest] of wanted) {
    const previous = jobs.at(-1)?.binary === binary ? jobs.at(-1) : undefined;
    if (subtest === undefined) {
      for (const job of await jobsOfBinary(binary)) jobs.push(job);
    } else if (!filter.keeps(binary, subtest)) {
      continue;
    } else if (!root.speaksProtocol(binary)) {
      // The cases of a TAP program cannot be run apart.
      if (!previous) jobs.push({ binary, subtests: [] });
    } else if (
      options.multipleMode &&
      previous?.subtests.length &&
      !`${previous.subtests[0]}${subtest}`.includes('@')
    ) {
      previous.subtests.push(subtest);
    } else {
      jobs.push({ binary, subtests: [subtest] });
    }
  }
  if (jobs.length === 0)
    throw new CovError(
      "Filter didn't match any job name",
      `Check the filters, and that ${options.testList ?? root.path} names tests.`,
    );
  return options.shard === undefined ? jobs : shardOf(jobs, options.shard, options.shardTimes);
}

function readTestList(file: string, { onWarning }: ChoiceOptions): [binary: string, subtest?: string][] {
  const tests: [string, string?][] = [];
  const ignored: number[] = [];
  for (const [index, line] of splitLines(readText(file)).entries()) {
    const [, binary, subtests] = /^igt@([^@#\s][^@#]*?)(?:@([^\s#]+).*|\s*(?:#.*)?)$/s.exec(line) ?? [];
    if (binary) for (const subtest of subtests?.split(',') ?? [undefined]) tests.push([binary, subtest]);
    else if (!/^\s*(#|$)/.test(line)) ignored.push(index + 1);
  }
  if (ignored.length > 0) {
    const others = ignored.length > 1 ? `, like ${plural(ignored.length - 1, 'later line')}` : '';
    onWarning?.(`${file}:${ignored[0]}: names no test and is ignored${others}. Start each line with igt@BINARY.`);
  }
  return tests;
}
