import { join } from 'node:path';
import { fullestTracefile } from '@kernel-cov/capture';
import { CovError, InputError, isFile, listSome, plural } from '@kernel-cov/core';
import { testNameOfFile } from '@kernel-cov/gather';
import {
  applyTextFilters,
  type BaselineComparison,
  compareCoverage,
  type Difference,
  EVERY_TEST,
  type FileChange,
  measure,
  type Measurement,
  type ReadOptions,
} from '@kernel-cov/report';
import * as z from 'zod/mini';
import { explain, type Explanation } from './explain.js';
import { diffCommits } from './git.js';
import { FILE, runDirectory } from './layout.js';
import { namesInReport } from './known-names.js';
import { type IncomingRun, storedTest } from './incoming-run.js';
import { readReach } from './reach.js';
import { type BranchHistory, readRecord, readStored, type Run, DAMAGED_RUN_HINT, STORE_VERSION } from './store.js';
import { lossesBySubsystem, type SubsystemLoss } from './subsystems.js';
import { matchTests, type TestMatches } from './test-status.js';

const details = z.object({
  formatVersion: z.literal(STORE_VERSION),
  tests: z.array(storedTest),
  missingTests: z.array(storedTest),
  skippedObjects: z.array(z.string()),
  flips: z.array(z.tuple([z.string(), z.array(z.tuple([z.number(), z.number()]))])),
});
/** What a later comparison needs to know of a run, besides its coverage. */
export type Details = z.infer<typeof details>;

export interface Change
  extends Explanation, Pick<BaselineComparison, 'before' | 'after'>, Pick<Difference, 'removed' | 'removedFunctions'> {
  baseline: Run;
  /** `lost`, grouped. Undefined for a run without subsystems. */
  lostBySubsystem: SubsystemLoss[] | undefined;
}

export interface Review {
  change: Change | undefined;
  partial: string[];
  notes: string[];
}

/** Its date, and its time unless that is midnight. */
export const nameOfRun = ({ date }: Pick<Run, 'date'>): string =>
  date.slice(0, 16).replace('T', ' ').replace(' 00:00', '');
export const skippedObjectsOf = ({ summary }: IncomingRun): string[] =>
  summary.skipped.map(({ file }) => file).filter((file) => /\.gc(da|no)$/.test(file));

/** Compares the incoming run with the branch's last baseline before it. */
export async function reviewRun(
  incoming: IncomingRun,
  run: Pick<Run, 'date' | 'commit'>,
  branch: BranchHistory,
  site: string,
  options: ReadOptions,
): Promise<Review> {
  const directoryOf = ({ id }: Run): string => join(site, runDirectory(branch.name, id));
  const earlier = branch.runs.filter(
    (each) => Date.parse(each.date) <= Date.parse(run.date) && isFile(join(directoryOf(each), FILE.record)),
  );
  const baseline = earlier.findLast(({ isBaseline }) => isBaseline);
  if (!baseline) return { change: undefined, partial: reasonsForPartial(incoming, undefined, undefined), notes: [] };

  const notes: string[] = [];
  const passedOver = earlier.length - 1 - earlier.indexOf(baseline);
  if (passedOver > 0)
    notes.push(
      `${plural(passedOver, 'partial run')} since ${nameOfRun(baseline)} ${passedOver > 1 ? 'were' : 'was'} passed over.`,
    );
  if (baseline.partial.length > 0) notes.push(`The run of ${nameOfRun(baseline)} was itself partial.`);
  const baselineFilters = readRecord(site, branch.name, baseline.id)?.filters;
  if (baselineFilters?.join() !== incoming.summary.filters.join())
    notes.push('The filters have changed since that run.');

  const { coverage: after, trees } = incoming.measurement;
  const { coverage: stored } = await readBaseline(directoryOf(baseline), options);
  const names = [...new Set([...stored.files, ...after.files].map(({ name }) => name))];
  const changes = await changesBetween(baseline.commit, run.commit, trees.source, names);
  if (!changes)
    notes.push(
      'The git repository in -k does not have both commits, so only functions that kept their shape were followed.',
    );
  const before = applyTextFilters(stored, incoming.measurement, changes ?? []);
  const difference = compareCoverage(before, after, trees, changes ?? []);

  const detailsFile = join(directoryOf(baseline), FILE.details);
  const baselineDetails = isFile(detailsFile) ? readStored(detailsFile, details, DAMAGED_RUN_HINT) : undefined;
  const matches = matchTests(baselineDetails?.tests ?? [], incoming.summary);
  const explanation = explain({
    before,
    after,
    difference,
    changedFiles: new Set(changes?.flatMap(({ newPath }) => newPath ?? [])),
    matches,
    reachBefore: await readReach(
      join(directoryOf(baseline), FILE.reach),
      new Set(difference.losses.map(({ old }) => old.name)),
    ),
    reachNow: incoming.reach,
    earlierFlips: baselineDetails?.flips ?? [],
  });
  const { removed, removedFunctions } = difference;
  const change = {
    ...explanation,
    baseline,
    lostBySubsystem: incoming.subsystemsOf && lossesBySubsystem(explanation.lost, incoming.subsystemsOf),
    before: before.totals(),
    after: after.totals(),
    removed,
    removedFunctions,
  };
  return { change, partial: reasonsForPartial(incoming, baselineDetails, matches), notes };
}

/** Undefined if the commits differ and git cannot compare them. */
async function changesBetween(
  from: string | null,
  to: string | null,
  tree: string | undefined,
  names: string[],
): Promise<FileChange[] | undefined> {
  if (from === to) return [];
  return from && to ? diffCommits(tree, from, to, names) : undefined;
}

/**
 * Applies the incoming run's filters to the baseline, so that a narrower filter does not show as a loss. The options that
 * need the baseline's sources or objects are turned off, since the site does not keep those, nor its tests' counts apart.
 */
async function readBaseline(directory: string, options: ReadOptions): Promise<Measurement> {
  try {
    return await measure(
      {
        ...options,
        ...EVERY_TEST,
        ignoreUnused: false,
        allObjects: false,
        inputs: [fullestTracefile(join(directory, FILE.tracefile))],
        knownNames: namesInReport(directory, DAMAGED_RUN_HINT),
        kind: undefined,
        onWarning: undefined,
      },
      { leavesText: true },
    );
  } catch (error) {
    throw error instanceof InputError ? new CovError(error.message, DAMAGED_RUN_HINT) : error;
  }
}

/** A gap that the baseline had too does not count. Otherwise one test that always hangs would make every run partial. */
function reasonsForPartial(
  incoming: IncomingRun,
  baseline: Details | undefined,
  matches: TestMatches | undefined,
): string[] {
  const { missingTests, skipped } = incoming.summary;
  const reason = (names: string[], noun: string, what: string): string[] =>
    names.length > 0 ? [`${plural(names.length, noun)} ${what}: ${listSome(names)}`] : [];
  const knownGaps = new Set([
    ...(baseline?.missingTests.map(({ name }) => name) ?? []),
    ...(baseline?.skippedObjects ?? []),
  ]);
  const missing = new Set(missingTests.map(({ name }) => name));
  const missingCaptures = new Set(missingTests.map(({ captureName }) => captureName));
  const withoutCapture = [...missing].filter((name) => !knownGaps.has(name));
  const notRun = (matches?.ofBaseline ?? [])
    .filter(({ name, fate }) => fate === 'did not run' && !missing.has(name) && !missingCaptures.has(name))
    .map(({ name }) => name);
  const unread = skipped
    .map(({ file }) => file)
    .filter((file) => !knownGaps.has(file) && !missingCaptures.has(testNameOfFile(file)));
  return [
    ...reason(withoutCapture, 'test', 'left no capture'),
    ...reason(notRun, 'test', 'did not run'),
    ...reason(unread, 'file', 'could not be read'),
  ];
}
