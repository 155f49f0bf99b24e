import { escapeRegex, plural, readText, splitLines } from '@kernel-cov/core';
import type { Job } from '../../results/jobs.js';
import type { Choice } from '../choice.js';
import type { ChosenJobs } from '../suite.js';
import type { Binaries } from './binaries.js';
import { isDynamic, isPattern, testNamesOf } from './names.js';

type Warn = ((message: string) => void) | undefined;
/** A line of a test list. Without a subtest it stands for all of the binary's. */
type Wanted = { binary: string; subtest?: string };

/** Turns a test list, or all the binaries of a root, into jobs. */
export class IgtChooser {
  private readonly jobs: Job[] = [];
  private readonly unlisted: Job[] = [];

  constructor(
    private readonly binaries: Binaries,
    private readonly choice: Choice,
    private readonly onWarning: Warn,
  ) {}

  async choose(): Promise<ChosenJobs> {
    const { testList, excludes } = this.choice;
    const dynamic = excludes.find(({ source }) => source.split('@').length > 3);
    if (dynamic)
      this.onWarning?.(`${dynamic.source} names a dynamic subtest, which still runs wherever its whole subtest does`);
    const wanted: Wanted[] =
      testList === undefined
        ? (await this.binaries.list()).map((binary) => ({ binary }))
        : readTestList(testList, this.onWarning);
    for (const { binary, subtest } of wanted) {
      if (subtest === undefined) await this.addBinary(binary);
      // The binary would expand the pattern, also to subtests that are excluded.
      else if (isPattern(subtest) && !isDynamic(subtest) && excludes.length > 0) await this.addBinary(binary, subtest);
      else if (this.keeps(binary, subtest)) await this.addSubtest(binary, subtest);
    }
    return { jobs: this.jobs, unlisted: this.unlisted };
  }

  /** An expression may name the bare binary, or the whole test. */
  private keeps(binary: string, subtest?: string): boolean {
    return this.choice.keeps(binary, ...testNamesOf({ binary, subtests: subtest === undefined ? [] : [subtest] }));
  }

  private async addBinary(binary: string, pattern?: string): Promise<void> {
    const { choice, jobs } = this;
    if (choice.isExcluded(binary)) return;
    const whole: Job = { binary, subtests: [] };
    const isUnfiltered = choice.excludes.length === 0 && choice.isIncluded(binary);
    if (choice.multipleMode && isUnfiltered) {
      jobs.push(whole);
      return;
    }
    const { subtests: all, failure } = await this.binaries.subtestsOf(binary);
    if (!failure && all.length === 0) {
      if (this.keeps(binary)) jobs.push(whole);
      return;
    }
    if (failure && choice.excludes.length === 0 && this.keeps(binary)) {
      this.onWarning?.(`${binary} --list-subtests ${failure}, so it is run whole, as one job`);
      jobs.push(whole);
      return;
    }
    if (failure && !choice.isExcluded(testNamesOf(whole)[0])) {
      this.onWarning?.(`${binary} --list-subtests ${failure}, so only subtests that it did name can be chosen and run`);
      this.unlisted.push(whole);
    }
    const matching = pattern === undefined ? all : all.filter((subtest) => regexOfPattern(pattern).test(subtest));
    const subtests = matching.filter((subtest) => this.keeps(binary, subtest));
    if (!choice.multipleMode) for (const subtest of subtests) jobs.push({ binary, subtests: [subtest] });
    else if (subtests.length > 0) jobs.push({ binary, subtests });
  }

  private async addSubtest(binary: string, subtest: string): Promise<void> {
    const last = this.jobs.at(-1);
    const previous = last?.binary === binary ? last : undefined;
    if (!(await this.binaries.speaksProtocol(binary))) {
      // The cases of a TAP program cannot be run apart.
      if (!previous) this.jobs.push({ binary, subtests: [] });
      return;
    }
    const canJoin = previous?.subtests.length && !isDynamic(previous.subtests[0]) && !isDynamic(subtest);
    if (this.choice.multipleMode && canJoin) previous.subtests.push(subtest);
    else this.jobs.push({ binary, subtests: [subtest] });
  }
}

/** IGT's patterns have `*`, `?` and `[...]`. One that starts with `!` only takes away, and so matches nothing. */
function regexOfPattern(pattern: string): RegExp {
  const pieces = pattern.match(/\[\^?[\w-]+\]|./gs)!.map((piece) => {
    if (piece === '*') return '.*';
    if (piece === '?') return '.';
    return piece.length > 1 ? piece : escapeRegex(piece);
  });
  return new RegExp(`^${pieces.join('')}$`);
}

function readTestList(file: string, onWarning: Warn): Wanted[] {
  const tests: Wanted[] = [];
  const ignored: number[] = [];
  for (const [index, line] of splitLines(readText(file)).entries()) {
    const [, binary, subtests] = /^igt@([^@#\s][^@#]*?)(?:@([^\s#]+).*|\s*(?:#.*)?)$/s.exec(line) ?? [];
    if (binary) for (const subtest of subtests?.split(',') ?? [undefined]) tests.push({ binary, subtest });
    else if (!/^\s*(#|$)/.test(line)) ignored.push(index + 1);
  }
  if (ignored.length > 0) {
    const others = ignored.length > 1 ? `, like ${plural(ignored.length - 1, 'later line')}` : '';
    onWarning?.(`${file}:${ignored[0]}: names no test and is ignored${others}. Start each line with igt@BINARY.`);
  }
  return tests;
}
