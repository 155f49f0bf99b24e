import { copyFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Coverage, ratioOf, twinWithConditions } from '@kernel-cov/capture';
import { type Listener, makeDirectories, readManifest, walk, writeOutput } from '@kernel-cov/core';
import {
  type ChangedPoints,
  groupBySubsystem,
  render,
  REPORT_FILE,
  writeReportTracefile,
  writeSummary,
} from '@kernel-cov/report';
import { CAUSE_HEADINGS } from './explain.js';
import { FILE } from './layout.js';
import type { IncomingRun } from './incoming-run.js';
import { writeReach } from './reach.js';
import { type Details, type Review, skippedObjectsOf } from './review.js';
import { type RunRecord, STORE_VERSION } from './store.js';

const MAX_NAMES_IN_SUMMARY = 20;

export type RunIdentity = Pick<RunRecord, 'id' | 'branch' | 'date' | 'sequence' | 'commit' | 'digest' | 'isBaseline'>;

const countsOf = ({ lines, functions }: ChangedPoints) => ({ lines, functions });

export function recordOf(
  identity: RunIdentity,
  { measurement, summary, measuredAt, subsystemsOf }: IncomingRun,
  { change, partial, notes }: Review,
): RunRecord {
  return {
    formatVersion: STORE_VERSION,
    ...identity,
    measuredAt,
    kernelRelease: summary.kernelRelease,
    filters: summary.filters,
    totals: measurement.coverage.totals(),
    tests: summary.tests.length,
    partial,
    notes,
    change: change
      ? {
          since: change.baseline.id,
          drop: change.drop,
          lost: countsOf(change.lost),
          gained: countsOf(change.gained),
          unstable: countsOf(change.unstable),
        }
      : null,
    causes: (change?.groups ?? []).map(({ cause, tests, lost }) => ({
      heading: CAUSE_HEADINGS[cause],
      lost: countsOf(lost),
      tests: tests
        .slice(0, MAX_NAMES_IN_SUMMARY)
        .map(({ name, fate }) => (fate === 'ran' ? name : `${name} (${fate})`)),
      testCount: tests.length,
      functions: lost.files
        .flatMap(({ functions }) => functions.map(({ name }) => name))
        .slice(0, MAX_NAMES_IN_SUMMARY),
    })),
    directories: directoryFigures(measurement.coverage),
    subsystems:
      subsystemsOf &&
      groupBySubsystem(measurement.coverage, subsystemsOf).map(({ name, lines }) => [name, lines.hit, lines.total]),
    lostBySubsystem: change?.lostBySubsystem?.map(({ name, lost }) => ({ name, lost: countsOf(lost) })),
  };
}

function directoryFigures({ files }: Coverage): RunRecord['directories'] {
  const directories = new Map<string, [string, number, number]>();
  for (const { name, lines } of files) {
    const { hit, total } = ratioOf(lines.counts);
    // The search starts at 1, so that the root of an absolute path does not become a directory without a name.
    for (let slash = name.indexOf('/', 1); slash >= 0; slash = name.indexOf('/', slash + 1)) {
      const directory = name.slice(0, slash);
      const [, hitSoFar, totalSoFar] = directories.get(directory) ?? ['', 0, 0];
      directories.set(directory, [directory, hitSoFar + hit, totalSoFar + total]);
    }
  }
  return [...directories.values()];
}

/** Writes a run's directory, except for its page of changes, which `SiteWriter` adds. */
export async function stageRun(
  directory: string,
  incoming: IncomingRun,
  review: Review,
  record: RunRecord,
  title: string,
  listener: Listener,
): Promise<void> {
  const { measurement } = incoming;
  const { change } = review;
  makeDirectories(directory);
  if (incoming.report !== undefined) {
    copyReport(incoming.report, directory);
  } else {
    const baseline = change && {
      before: change.before,
      after: change.after,
      lost: change.lost,
      gained: change.gained,
      removed: change.removed,
    };
    const summary = { ...incoming.summary, baseline };
    await render(
      directory,
      { measurement, summary, title, published: { changesPage: FILE.changesPage, historyPage: `../../${FILE.index}` } },
      listener,
    );
    await writeSummary(directory, summary);
  }

  const writeJson = (name: string, value: object): Promise<void> =>
    writeOutput(join(directory, name), [`${JSON.stringify(value)}\n`], { durable: true });
  const { tests, missingTests } = incoming.summary;
  const details: Details = {
    formatVersion: STORE_VERSION,
    tests,
    missingTests,
    skippedObjects: skippedObjectsOf(incoming),
    flips: change?.flips ?? [],
  };
  await writeReportTracefile(join(directory, FILE.tracefile), measurement.coverage, { durable: true });
  await writeReach(join(directory, FILE.reach), measurement.coverage, incoming.reach);
  await writeJson(FILE.details, details);
  if (change) {
    const { baseline, drop, groups, lostBySubsystem, gained, unstable, removed, removedFunctions } = change;
    await writeJson(FILE.changes, {
      formatVersion: STORE_VERSION,
      since: baseline.id,
      drop,
      losses: groups,
      lostBySubsystem,
      gained,
      unstable,
      removed,
      removedFunctions,
    });
  }
  await writeJson(FILE.record, record);
}

/**
 * Copies only the files that cov-report wrote, because others in that directory may not be meant for the public. Its
 * manifest lists them. If that was lost, they are told by their extensions.
 */
function copyReport(from: string, to: string): void {
  const listed = new Set(readManifest(from));
  const isOurs = (name: string): boolean =>
    listed.size > 0 ? listed.has(name) : /^[^.].*\.(html|css|js|png|svg)$|^summary\.json$/.test(name);
  for (const { name, isLink } of walk(from)) {
    const isTracefile = name === REPORT_FILE.tracefile || name === twinWithConditions(REPORT_FILE.tracefile);
    if (isLink || isTracefile || !isOurs(name)) continue;
    makeDirectories(dirname(join(to, name)));
    copyFileSync(join(from, name), join(to, name));
  }
}
