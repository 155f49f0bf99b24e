import { resolve } from 'node:path';
import {
  type BuiltObjects,
  type Coverage,
  type DroppedRecord,
  type InputOptions,
  isOurDatabase,
  type Loaded,
  loadInputs,
  type Needs,
  type NeverLoaded,
  type Skipped,
  type StoredInput,
} from '@kernel-cov/capture';
import { CovError, plural } from '@kernel-cov/core';
import { Trees } from '@kernel-cov/gather';
import { type Filtering, Filters } from './filters/filters.js';
import type { FilterOptions } from './filters/options.js';
import { warnOfUnmatchedFilters } from './filters/unmatched.js';
import { type BackgroundOptions, findBackground, readBackground } from './inputs/background.js';
import { EarlierFilters } from './inputs/earlier-filters.js';
import type { RunFacts } from './inputs/run-facts.js';
import { RunFinder } from './inputs/runs.js';
import { factsOf, storedClocks } from './inputs/stored-facts.js';
import { TestChoice, type TestChoiceOptions } from './inputs/test-choice.js';
import { BuildTimes, type Clock, clockOfInputs, clockOfNotes } from './source/build-times.js';
import { findChangedSources, reportChangedSources, type SourceChange } from './source/source-check.js';
import { StoredSources } from './source/stored-sources.js';

export interface ReadOptions extends InputOptions, FilterOptions, TestChoiceOptions, BackgroundOptions {}

/** Coverage as read from some inputs. Pass it to the functions that summarize, export and question it. */
export interface Measurement {
  /** The inputs that were read, directories expanded. */
  readonly inputs: readonly string[];
  readonly skipped: readonly Skipped[];
  /** @internal The files that were not named themselves, but found in a directory. */
  readonly foundInDirectories: readonly string[];
  /** @internal The inputs that are tracefiles. */
  readonly tracefiles: readonly string[];
  /** @internal */
  readonly databases: readonly StoredInput[];
  /** @internal */
  readonly hasBranches: boolean;
  /** @internal The warnings that were given about the counts themselves. */
  readonly doubts: readonly string[];
  /** @internal */
  readonly coverage: Coverage;
  /** @internal The coverage before the filters. */
  readonly unfiltered: Coverage;
  /** @internal Those of `unfiltered`, and the files of a database that a question left unread. */
  readonly allFiles: Loaded['allFiles'];
  /** @internal By file name: how its source differs from the one that was built. */
  readonly changedSources: ReadonlyMap<string, SourceChange>;
  /** @internal */
  readonly droppedRecords: readonly DroppedRecord[];
  /** @internal */
  readonly objects: BuiltObjects;
  /** @internal */
  readonly times: BuildTimes;
  /** @internal */
  readonly findClocks: () => Clock[];
  /** @internal */
  readonly trees: Trees;
  /** @internal */
  readonly filters: Filters;
  /** @internal */
  readonly filtering: Filtering;
  /** @internal */
  readonly earlierFilters: EarlierFilters;
  /** @internal */
  readonly runs: RunFacts;
  /** @internal Where the captures of empty jobs are, even if they were not read. */
  readonly backgroundSources: readonly string[];
  /** @internal */
  readonly neverLoaded: readonly NeverLoaded[];
  /** @internal */
  readonly compilers: readonly string[];
}

export interface MeasureNeeds extends Needs {
  hitsByTest?: boolean;
  /** Read the empty jobs, if there are any, and then keep the hits by test too. Default: as `hitsByTest`. */
  background?: boolean;
  changedSources?: boolean;
  /** For one of several measurements with the same filters, such as a baseline: a filter need not match in each. */
  isOneOfSeveral?: boolean;
  /** For a baseline: the filters that go by a line's text wait until it is compared. */
  leavesText?: boolean;
}

/** Reads archives, tracefiles and databases, and keeps which test hit what. */
export function readCoverage(options: ReadOptions): Promise<Measurement> {
  return measure(options, { hitsByTest: true, reachedBranches: true, neverLoaded: true, changedSources: true });
}

export async function measure(options: ReadOptions, needs: MeasureNeeds): Promise<Measurement> {
  const trees = new Trees(options);
  const filters = new Filters(options);
  const runFinder = new RunFinder(options);
  const choice = new TestChoice(options);
  const needsBackground = Boolean(needs.background ?? needs.hitsByTest);
  const mayHaveBackground = (paths: readonly string[]): boolean =>
    paths.some(isOurDatabase) || findBackground(paths, runFinder, options).length > 0;
  const loaded = await loadInputs(options, trees, {
    ...needs,
    hitsByTest: needs.hitsByTest || (needsBackground && mayHaveBackground),
    testNamesFor: (input) => runFinder.namesFor(input),
    keepsTest: choice.chooser((test, input) => runFinder.jobOf(test, input)?.result),
  });
  const earlierFilters = new EarlierFilters(loaded.databases);
  if (options.allObjects) earlierFilters.refuseAllObjects();
  choice.check();
  for (const database of loaded.databases) runFinder.addDatabase(database, factsOf(database).runs);
  const runs = runFinder.facts(loaded.coverage, loaded.unreadableCaptures, (job) => choice.keeps(job.name, job.result));
  const neverLoaded = loaded.neverLoaded.filter(({ note }) => {
    const source = note.replace(/gcno$/, 'c');
    return filters.paths.keeps({ name: source, path: resolve(trees.source ?? '/', source) });
  });
  const databases = new Set(loaded.databases.map(({ path }) => path));
  const captures = loaded.inputs.filter((input) => !databases.has(input));
  const backgroundSources = findBackground(captures, runFinder, options);
  const unfiltered = loaded.coverage.withBackground(
    needsBackground ? await readBackground(backgroundSources, loaded, runFinder, options) : undefined,
  );
  if (!needs.isOneOfSeveral) warnOfUnmatchedFilters(loaded.allFiles, options);
  const { coverage, filtering } = filters.apply(unfiltered, trees, needs);
  earlierFilters.warn(options);
  filtering.descriptions = [
    ...new Set([...earlierFilters.describe(), ...choice.describe(), ...filtering.descriptions]),
  ];
  const findClocks = (): Clock[] => clocksOf(loaded, captures);
  const storedSources = new StoredSources(
    loaded.databases.map((database) => factsOf(database).sourceHashes),
    trees,
  );
  const times = new BuildTimes(() => (options.ignoreTimes ? [] : findClocks()), loaded.allFiles, trees, storedSources);
  const shown = unfiltered.files.filter(({ name }) => needs.changedSources && coverage.file(name));
  const changedSources = findChangedSources(shown, trees, times);
  reportChangedSources(changedSources, options);
  return {
    ...loaded,
    coverage,
    filtering,
    earlierFilters,
    unfiltered,
    changedSources,
    times,
    findClocks,
    neverLoaded,
    runs,
    backgroundSources,
    trees,
    filters,
  };
}

/**
 * gcc's counters match only the note of their own build, so the note's time says when they were built. A tracefile has
 * no such stamp, and clang's can stay the same over a rebuild, so for those the input's own time is checked too.
 */
function clocksOf({ objects, tracefiles, compilers, databases }: Loaded, captures: readonly string[]): Clock[] {
  const hasClang = compilers.some((compiler) => compiler.startsWith('clang'));
  return [
    clockOfNotes(objects.notes, (name) => objects.noteOf(name)),
    clockOfInputs(tracefiles),
    // A clock of their own, since a directory of counters may be older than every source, and is then not trusted.
    ...(hasClang ? [clockOfInputs(captures)] : []),
    ...storedClocks(databases),
  ];
}

/** Refuses empty coverage, since an empty report or export could be mistaken for a real result. */
export function requireFiles({ coverage, filtering }: Measurement): void {
  if (coverage.files.length > 0) return;
  if (filtering.filesRead === 0)
    throw new CovError('the inputs hold no lines, functions or branches', 'Check that they are the right files.');
  throw new CovError(
    `the filters leave none of the ${plural(filtering.filesRead, 'source file')}`,
    'See the paths with cov-info --show-files.',
  );
}
