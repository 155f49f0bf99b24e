import { join } from 'node:path';
import { CovError, InputError, isFile, listSome, plural } from '@kernel-cov/core';
import { testNameOfFile } from '@kernel-cov/gather';
import {
  type BaselineComparison,
  compareCoverage,
  type Difference,
  type FileChange,
  measure,
  type Measurement,
  type ReadOptions,
} from '@kernel-cov/report';
import * as z from 'zod/mini';
import { explain, type Explanation } from './explain.js';
import { diffCommits } from './git.js';
import { FILE, runDirectory } from './layout.js';
import { type Night, storedTest } from './night.js';
import { readReach } from './reach.js';
import { type Branch, readRecord, readStored, type Run, RUN_REMEDY, STORE_VERSION } from './store.js';
import { matchTests, type TestFates } from './test-fates.js';

const details = z.object({
  formatVersion: z.literal(STORE_VERSION),
  tests: z.array(storedTest),
  missingTests: z.array(storedTest),
  skippedObjects: z.array(z.string()),
  flips: z.array(z.tuple([z.string(), z.array(z.tuple([z.number(), z.number()]))])),
});
/** What the next night needs to know of a run, beyond its coverage. */
export type Details = z.infer<typeof details>;

export interface Change
  extends Explanation, Pick<BaselineComparison, 'before' | 'after'>, Pick<Difference, 'removed' | 'removedFunctions'> {
  baseline: Run;
}

export interface Review {
  change: Change | undefined;
  partial: string[];
  notes: string[];
}

export const nameOfRun = ({ date }: Pick<Run, 'date'>): string =>
  date.slice(0, 16).replace('T', ' ').replace(' 00:00', '');
export const skippedObjectsOf = ({ summary }: Night): string[] =>
  summary.skipped.map(({ file }) => file).filter((file) => /\.gc(da|no)$/.test(file));

/** Compares tonight with the branch's last baseline before it. */
export async function reviewNight(
  night: Night,
  run: Pick<Run, 'date' | 'commit'>,
  branch: Branch,
  site: string,
  options: ReadOptions,
): Promise<Review> {
  const directoryOf = ({ id }: Run): string => join(site, runDirectory(branch.name, id));
  const earlier = branch.runs.filter(
    (each) => Date.parse(each.date) <= Date.parse(run.date) && isFile(join(directoryOf(each), FILE.record)),
  );
  const baseline = earlier.findLast(({ isBaseline }) => isBaseline);
  if (!baseline) return { change: undefined, partial: reasonsForPartial(night, undefined, undefined), notes: [] };

  const notes: string[] = [];
  const passedOver = earlier.length - 1 - earlier.indexOf(baseline);
  if (passedOver > 0)
    notes.push(
      `${plural(passedOver, 'partial run')} since ${nameOfRun(baseline)} ${passedOver > 1 ? 'were' : 'was'} passed over.`,
    );
  if (baseline.partial.length > 0) notes.push(`The run of ${nameOfRun(baseline)} was itself partial.`);
  if (String(readRecord(site, branch.name, baseline.id)?.filters) !== String(night.summary.filters))
    notes.push('The filters have changed since that run.');

  const { coverage: after, trees } = night.measurement;
  const { coverage: before } = await readBaseline(join(directoryOf(baseline), FILE.tracefile), options);
  const names = [...new Set([...before.files, ...after.files].map(({ name }) => name))];
  let changes: FileChange[] | undefined = [];
  if (baseline.commit !== run.commit) {
    changes =
      baseline.commit && run.commit ? await diffCommits(trees.source, baseline.commit, run.commit, names) : undefined;
    if (!changes)
      notes.push(
        'The git repository in -k does not have both commits, so only functions that kept their shape were followed.',
      );
  }
  const difference = compareCoverage(before, after, trees, changes ?? []);

  const detailsFile = join(directoryOf(baseline), FILE.details);
  const known = isFile(detailsFile) ? readStored(detailsFile, details, RUN_REMEDY) : undefined;
  const fates = matchTests(known?.tests ?? [], night.summary);
  const explanation = explain({
    before,
    after,
    difference,
    changedFiles: new Set(changes?.flatMap(({ newPath }) => newPath ?? [])),
    fates,
    reachBefore: await readReach(
      join(directoryOf(baseline), FILE.reach),
      new Set(difference.losses.map(({ old }) => old.name)),
    ),
    reachNow: night.reach,
    earlierFlips: known?.flips ?? [],
  });
  const { removed, removedFunctions } = difference;
  const change = {
    ...explanation,
    baseline,
    before: before.totals(),
    after: after.totals(),
    removed,
    removedFunctions,
  };
  return { change, partial: reasonsForPartial(night, known, fates), notes };
}

/** Through tonight's filters, so that a narrower filter is no loss. Those on branches need the old sources. */
async function readBaseline(tracefile: string, options: ReadOptions): Promise<Measurement> {
  const withoutSources = {
    includeBranch: [],
    excludeBranch: [],
    branchFilters: [],
    ignoreUnused: false,
    allObjects: false,
  };
  try {
    return await measure(
      { ...options, ...withoutSources, inputs: [tracefile], kind: undefined, onWarning: undefined },
      {},
    );
  } catch (error) {
    throw error instanceof InputError ? new CovError(error.message, RUN_REMEDY) : error;
  }
}

/** A gap that the baseline had too is not news: otherwise one test that always hangs would make every run partial. */
function reasonsForPartial(night: Night, baseline: Details | undefined, fates: TestFates | undefined): string[] {
  const { missingTests, skipped } = night.summary;
  const named = (names: string[], noun: string, what: string): string[] =>
    names.length > 0 ? [`${plural(names.length, noun)} ${what}: ${listSome(names)}`] : [];
  const knownGaps = new Set([
    ...(baseline?.missingTests.map(({ name }) => name) ?? []),
    ...(baseline?.skippedObjects ?? []),
  ]);
  const missing = new Set(missingTests.map(({ name }) => name));
  const missingCaptures = new Set(missingTests.map(({ captureName }) => captureName));
  const absent =
    fates?.ofBaseline.filter(
      ({ name, fate }) => fate === 'did not run' && !missing.has(name) && !missingCaptures.has(name),
    ) ?? [];
  const unread = skipped
    .map(({ file }) => file)
    .filter((file) => !knownGaps.has(file) && !missingCaptures.has(testNameOfFile(file)));
  return [
    ...named(
      [...missing].filter((name) => !knownGaps.has(name)),
      'test',
      'left no capture',
    ),
    ...named(
      absent.map(({ name }) => name),
      'test',
      'did not run',
    ),
    ...named(unread, 'file', 'could not be read'),
  ];
}
