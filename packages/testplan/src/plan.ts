import { basename } from 'node:path';
import { compareText, LIMITS, type Listener, readText } from '@kernel-cov/core';
import { type Diagnostics, type Fields, parseComments, type TestComment } from './comments.js';
import { type Config, type Field, readConfig } from './config.js';
import { collectFault, TestPlanError } from './faults.js';
import { compileFilters } from './field-filter.js';
import { FieldNames } from './field-names.js';
import { ListRule } from './list-rules.js';
import { matchGlobs } from './sources.js';
import { countCombinations, type ExpandedSubtest, expandWildcards } from './wildcards.js';

/** The field that tells planned tests from implemented ones, when both are read. */
const CLASS = 'Class';
/** Deeper than a config may nest, so that the class is the innermost heading. */
const CLASS_DEPTH = 99;

export interface TestPlanOptions extends Listener {
  /** The JSON config. */
  config: string;
  /** Sources to read in place of the config's `files`. */
  files?: readonly string[];
  /** Also read the config's `planning_files`. */
  includePlan?: boolean;
  /** `FIELD=~REGEX`: keep the subtests that match all of these. */
  filterField?: readonly string[];
}

export interface DocumentedSubtest {
  /** `igt@binary@subtest`, or `igt@binary` for a binary without subtests. */
  readonly name: string;
  /** Includes the fields that it inherits from its test. The keys are spelled as in the config. */
  readonly fields: ReadonlyMap<string, string>;
  /** @internal Its own description, or else its test's. */
  readonly description: string | undefined;
  /** @internal The result of `update-from-file` on its own fields, without the inherited ones. IGT shows these per test. */
  readonly ownFieldsAfterLists?: ReadonlyMap<string, string>;
}

export interface DocumentedTest {
  /** `igt@binary`, or `planned@file`. */
  readonly name: string;
  readonly file: string;
  readonly summary: string;
  readonly fields: ReadonlyMap<string, string>;
  readonly subtests: readonly DocumentedSubtest[];
}

export interface TestPlan {
  readonly title: string;
  /** One for each TEST comment. */
  readonly tests: readonly DocumentedTest[];
  /** Sorted by name. If a subtest is documented twice, the later comment is used. */
  readonly subtests: readonly DocumentedSubtest[];
  /** @internal The headings from outer to inner, then the rest by name. */
  readonly fields: readonly Field[];
  /** @internal */
  readonly drivers: readonly string[];
  /** @internal The sources of implemented tests, with or without comments. */
  readonly sources: readonly string[];
  /** @internal The subtests that the filters leave out. Undefined without filters. */
  readonly filteredOut: readonly DocumentedSubtest[] | undefined;
}

/** Reads the tests' documentation from their source comments. It fails only once every fault is known. */
export function readTestPlan(options: TestPlanOptions): TestPlan {
  const config = readConfig(options.config);
  const sources = options.files?.length
    ? [...options.files]
    : matchGlobs(config.directory, config.files, config.exclude_files);
  const planned = options.includePlan ? matchGlobs(config.directory, config.planning_files) : [];
  if (sources.length + planned.length === 0)
    throw new TestPlanError([`${config.file}: files: no file matches. Need file names to be processed`]);

  const hasClass = Boolean(options.includePlan && config.planning_files);
  const fields = orderFields(config, hasClass);
  const passesFilters = compileFilters(options.filterField ?? [], fields);
  const reader = new PlanReader(config, options);
  const classOf = (value: string): Fields => new Map(hasClass ? [[CLASS, value]] : []);
  for (const file of sources) reader.read(file, 'igt', classOf('Implemented'));
  for (const file of planned) reader.read(file, 'planned', classOf('Planned'));

  const all = reader.finish();
  const tests = all.map((test) => ({
    ...test,
    subtests: test.subtests.filter((subtest) => passesFilters(subtest.fields, test.fields)),
  }));
  const byName = new Map(tests.flatMap(({ subtests }) => subtests.map((subtest) => [subtest.name, subtest])));
  const subtests = [...byName.values()].sort((a, b) => compareText(a.name, b.name));
  return {
    title: `${titlePrefix(sources, planned)} ${config.name}`,
    tests,
    subtests,
    fields,
    drivers: config.drivers,
    sources,
    filteredOut: options.filterField?.length
      ? all.flatMap((test) => test.subtests).filter(({ name }) => !byName.has(name))
      : undefined,
  };
}

function titlePrefix(implemented: string[], planned: string[]): string {
  if (planned.length === 0) return 'Implemented';
  return implemented.length === 0 ? 'Planned' : 'Planned and implemented';
}

/** Reads several plans, and fails only once all their faults are known. */
export function readTestPlans(configs: readonly string[], options: Omit<TestPlanOptions, 'config'>): TestPlan[] {
  const faults: string[] = [];
  const plans = configs.flatMap((config) => {
    try {
      return readTestPlan({ ...options, config });
    } catch (error) {
      if (!(error instanceof TestPlanError)) throw error;
      faults.push(...error.faults);
      return [];
    }
  });
  if (faults.length > 0) throw new TestPlanError([...new Set(faults)]);
  return plans;
}

class PlanReader {
  private readonly faults: string[] = [];
  private readonly names: FieldNames;
  private readonly rules: ListRule[];
  private readonly comments: { name: string; file: string; comment: TestComment }[] = [];
  private subtestCount = 0;

  constructor(
    private readonly config: Config,
    private readonly listener: Listener,
  ) {
    this.names = new FieldNames(config.fields.map(({ name }) => name));
    this.rules = config.fields
      .filter((field) => field['update-from-file'])
      .map((field) => new ListRule(field, config, this.faults));
  }

  read(file: string, prefix: string, initialFields: Fields): void {
    const found: [line: number, message: string][] = [];
    const diagnostics: Diagnostics = {
      fault: (line, message) => found.push([line, message]),
      warning: (line, message) => this.listener.onWarning?.(`${file}:${line}: ${message}`),
    };
    collectFault(this.faults, () => {
      for (const comment of parseComments(readText(file), this.names, initialFields, diagnostics)) {
        for (const subtest of comment.subtests) this.subtestCount += countCombinations(subtest, diagnostics);
        this.comments.push({ name: `${prefix}@${basename(file).replace(/\.[ch]$/, '')}`, file, comment });
      }
    });
    for (const [line, message] of found.sort(([a], [b]) => a - b)) this.faults.push(`${file}:${line}: ${message}`);
  }

  /** Wildcards are expanded only here, after every file is checked, so that a huge plan is refused before it is built. */
  finish(): DocumentedTest[] {
    if (this.subtestCount > LIMITS.planSubtests)
      this.faults.push(
        `${this.config.file}: the plan has ${this.subtestCount} subtests, past the limit of ${LIMITS.planSubtests}`,
      );
    if (this.faults.length > 0) throw new TestPlanError(this.faults);
    return this.comments.map(({ name, file, comment: { summary, fields, subtests } }) => {
      const expanded = subtests
        .flatMap((subtest) => [...expandWildcards(subtest)])
        .map((each) => this.subtestOf(name, fields, each));
      return { name, file, summary, fields, subtests: expanded };
    });
  }

  private subtestOf(test: string, testFields: Fields, expanded: ExpandedSubtest): DocumentedSubtest {
    const { fields } = expanded;
    const name = expanded.name ? `${test}@${expanded.name}` : test;
    const description = fields.get(this.names.description) || testFields.get(this.names.description);
    if (this.rules.length === 0) return { name, fields, description };
    const own: Fields = new Map();
    fields.forEach((value, field) => {
      if (testFields.get(field) !== value) own.set(field, value);
    });
    for (const rule of this.rules) rule.apply(test, name, fields, own);
    return { name, fields, description, ownFieldsAfterLists: own };
  }
}

function orderFields({ fields }: Config, hasClass: boolean): Field[] {
  const isHeading = fields.some((field) => field.rootIndex === 0 && field.isHeading);
  const all =
    hasClass && !fields.some(({ name }) => name === CLASS)
      ? [...fields, { name: CLASS, key: CLASS, rootIndex: 0, depth: CLASS_DEPTH, isHeading }]
      : fields;
  const headings = all
    .filter((field) => field.isHeading)
    .sort((a, b) => a.rootIndex - b.rootIndex || a.depth - b.depth || compareText(a.name, b.name));
  return [...headings, ...all.filter((field) => !field.isHeading).sort((a, b) => compareText(a.name, b.name))];
}
