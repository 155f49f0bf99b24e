import { compileRegex } from '@kernel-cov/core';
import { readRegexFile } from '../results/regex-file.js';

export interface ChoiceOptions {
  /** A file with a test's name on each line, in place of all the tests of the root. */
  testList?: string;
  /** Regular expressions, which ignore case. An exclude wins. */
  includeTests?: readonly string[];
  excludeTests?: readonly string[];
  /** Files of expressions to exclude. */
  blacklist?: readonly string[];
  /** kselftest's collections, LTP's runtest files or xfstests' groups. An entry may name several, with commas. */
  group?: readonly string[];
  excludeGroup?: readonly string[];
  /** Run several subtests in one process. */
  multipleMode?: boolean;
  /** `I/N`: the Ith of N even shares. */
  shard?: string;
  /** A results directory or results.json, whose run times make the shares even in time. */
  shardTimes?: string;
  /** @internal The names of jobs to run before the others. */
  runFirst?: readonly string[];
  onWarning?: (message: string) => void;
}

/** Which tests the user asked for. */
export class Choice {
  readonly testList: string | undefined;
  readonly multipleMode: boolean;
  readonly includes: RegExp[];
  readonly excludes: RegExp[];
  readonly groups: string[];
  readonly excludedGroups: string[];

  constructor({ includeTests = [], excludeTests = [], blacklist = [], ...options }: ChoiceOptions) {
    this.testList = options.testList;
    this.multipleMode = options.multipleMode ?? false;
    this.groups = (options.group ?? []).flatMap((names) => names.split(','));
    this.excludedGroups = (options.excludeGroup ?? []).flatMap((names) => names.split(','));
    this.includes = includeTests.map((pattern) => compileRegex(pattern, '-t', 'i'));
    this.excludes = excludeTests.map((pattern) => compileRegex(pattern, '-x', 'i'));
    for (const file of blacklist) {
      const listed = readRegexFile(file, /#.*/, 'i');
      if (listed.length === 0) options.onWarning?.(`${file} has no regular expression, and excludes nothing`);
      this.excludes.push(...listed);
    }
  }

  isExcluded(name: string): boolean {
    return this.excludes.some((regex) => regex.test(name));
  }

  isIncluded(name: string): boolean {
    return this.includes.length === 0 || this.includes.some((regex) => regex.test(name));
  }

  /** For a test that goes by several names: one must be included, and none excluded. */
  keeps(...names: string[]): boolean {
    return names.some((name) => this.isIncluded(name)) && !names.some((name) => this.isExcluded(name));
  }
}
