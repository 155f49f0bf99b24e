import type { TestChooser } from '@kernel-cov/capture';
import { CovError, type Listener, listSome, plural } from '@kernel-cov/core';
import { refuseEmptyPatterns, RegexFilter } from '../filters/regex-filter.js';

/** Which tests count. The code that only the others ran stays in the totals, as not run. */
export interface TestChoiceOptions {
  /** Regular expressions over the tests' names. A test must match one of these, and none of those to exclude. */
  includeTest?: readonly string[];
  excludeTest?: readonly string[];
  onlyPassed?: boolean;
}

export const choosesTests = ({ includeTest, excludeTest, onlyPassed }: TestChoiceOptions): boolean =>
  Boolean(includeTest?.length || excludeTest?.length || onlyPassed);

/** Spread over options, it undoes their choice. */
export const EVERY_TEST: TestChoiceOptions = { includeTest: [], excludeTest: [], onlyPassed: false };

/** For a caller with several measurements, of which some may lack the chosen tests. */
export class NoTestChosenError extends CovError {}

export class TestChoice {
  private readonly names: RegexFilter;
  private readonly seen = new Set<string>();
  private readonly kept = new Set<string>();
  private readonly withoutResult = new Set<string>();

  constructor(private readonly options: TestChoiceOptions & Listener & { inputs: readonly string[] }) {
    refuseEmptyPatterns('--include-test', options.includeTest);
    refuseEmptyPatterns('--exclude-test', options.excludeTest);
    this.names = new RegexFilter({ flag: 'test', description: 'test' }, options.includeTest, options.excludeTest);
  }

  describe(): string[] {
    return [...this.names.describe(), ...(this.options.onlyPassed ? ['only tests that passed'] : [])];
  }

  keeps(name: string, result: string | undefined): boolean {
    return this.names.keepsStrictly(name) && (!this.options.onlyPassed || result === 'pass');
  }

  /** Undefined if every test counts. */
  chooser(resultOf: (test: string, input: string) => string | undefined): TestChooser | undefined {
    if (!choosesTests(this.options)) return undefined;
    return (name, input, stored) => {
      const result = stored ? stored.result : resultOf(name, input);
      const isKept = this.keeps(name, result);
      this.seen.add(name);
      if (isKept) this.kept.add(name);
      if (this.options.onlyPassed && result === undefined && this.names.keepsStrictly(name))
        this.withoutResult.add(name);
      return isKept;
    };
  }

  /** To be called after the reading. Coverage of no test would pass for that of tests which reach nothing. */
  check(): void {
    if (!choosesTests(this.options)) return;
    const { inputs, includeTest = [], excludeTest = [], onWarning } = this.options;
    const seen = [...this.seen].sort();
    if (this.kept.size === 0 && this.withoutResult.size > 0) {
      throw new NoTestChosenError(
        `--only-passed finds no test of ${listSome(inputs)} that is known to have passed`,
        "Give a runner's results directory, or a database made from one.",
      );
    }
    if (this.kept.size === 0) {
      throw new NoTestChosenError(
        `none of the tests of ${listSome(inputs)} is chosen: ${this.describe().join(' and ')}`,
        `They have names such as ${listSome(seen)}.`,
      );
    }
    if (this.withoutResult.size > 0) {
      const names = [...this.withoutResult].sort();
      onWarning?.(`--only-passed leaves out ${plural(names.length, 'test')} without a result: ${listSome(names)}`);
    }
    for (const [flag, patterns] of Object.entries({ '--include-test': includeTest, '--exclude-test': excludeTest })) {
      for (const pattern of patterns) {
        const filter = new RegexFilter({ flag: 'test', description: 'test' }, [pattern]);
        if (!seen.some((name) => filter.keeps(name)))
          onWarning?.(`${flag} ${pattern} matches no test with a capture in ${listSome(inputs)}`);
      }
    }
  }
}
