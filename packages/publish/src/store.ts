import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { mapAllKinds, type Totals } from '@kernel-cov/capture';
import {
  addToGroup,
  compareText,
  CovError,
  isDirectory,
  isFile,
  isLockName,
  isTemporaryName,
  readText,
} from '@kernel-cov/core';
import * as z from 'zod/mini';
import { branchDirectory, FILE, runDirectory } from './layout.js';

export const STORE_VERSION = 1;

const ratio = z.object({ hit: z.number(), total: z.number() });
const totals = z.object(mapAllKinds((kind) => (kind.optional ? z.optional(ratio) : ratio))) as z.ZodMiniType<Totals>;
const counts = z.object({ lines: z.number(), functions: z.number() });
/** For each directory or subsystem: its name, its lines that ran, and all its lines. */
const lineFigures = z.array(z.tuple([z.string(), z.number(), z.number()]));
const instant = z.iso.datetime();

/** What history.json keeps of each run. All of it is in the run's own run.json too. */
const runEntry = z.object({
  id: z.string().check(z.regex(/^\w[\w-]*$/)),
  date: instant,
  /** Orders the runs of one date. */
  sequence: z.number(),
  commit: z.nullable(z.string()),
  kernelRelease: z.nullable(z.string()),
  /** A hash of the coverage, the tests and the commit. With `measuredAt`, it detects a run that is published twice. */
  digest: z.string(),
  measuredAt: z.number(),
  totals,
  tests: z.number(),
  /** Why the run is partial. Empty for a complete one. */
  partial: z.array(z.string()),
  /** Whether later runs are compared with it. */
  isBaseline: z.boolean(),
  change: z.nullable(
    z.object({
      since: z.string(),
      /** The fall of line coverage in percentage points, without unstable lines. Negative for a rise. */
      drop: z.number(),
      lost: counts,
      gained: counts,
      unstable: counts,
    }),
  ),
});

const runRecord = z.extend(runEntry, {
  formatVersion: z.literal(STORE_VERSION),
  branch: z.string(),
  filters: z.array(z.string()),
  directories: lineFigures,
  /** Absent if the run had no MAINTAINERS file, or was published by a release that read none. */
  subsystems: z.optional(lineFigures),
  lostBySubsystem: z.optional(z.array(z.object({ name: z.string(), lost: counts }))),
  /** Sentences on what the comparison could and could not tell. */
  notes: z.array(z.string()),
  /** The losses by cause, cut to what a summary has room for. */
  causes: z.array(
    z.object({
      heading: z.string(),
      lost: counts,
      tests: z.array(z.string()),
      testCount: z.number(),
      functions: z.array(z.string()),
    }),
  ),
});

const history = z.object({
  formatVersion: z.literal(STORE_VERSION),
  title: z.string(),
  url: z.nullable(z.string()),
  /** In the order of their first runs. Each one's runs are oldest first. */
  branches: z.array(z.object({ name: z.string(), runs: z.array(z.extend(runEntry, { hasPages: z.boolean() })) })),
});

export type LineFigures = z.infer<typeof lineFigures>;
export type RunRecord = z.infer<typeof runRecord>;
export type History = z.infer<typeof history>;
/** The runs of one git branch. */
export type BranchHistory = History['branches'][number];
export type Run = BranchHistory['runs'][number];

/** Parses one of the store's files. It is refused if it is damaged, or if a newer kernel-cov wrote it. */
export function readStored<T>(file: string, schema: z.ZodMiniType<T>, hint: string): T {
  let value: { formatVersion?: unknown } | null;
  try {
    value = JSON.parse(readText(file));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new DamagedError(`${file} is damaged: it is not JSON`, hint);
  }
  if (typeof value?.formatVersion === 'number' && value.formatVersion > STORE_VERSION) {
    throw new CovError(
      `${file} has format version ${value.formatVersion}, from a newer kernel-cov`,
      'Upgrade kernel-cov to publish to this site.',
    );
  }
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new DamagedError(
    `${file} is damaged: ${parsed.error.issues[0].path.join('.') || 'its content'} is not as cov-publish writes it`,
    hint,
  );
}

class DamagedError extends CovError {}

export const DAMAGED_RUN_HINT = "Restore it, or delete that run's directory.";
export const DAMAGED_REPORT_HINT = 'Make the report again.';

export function readRecord(site: string, branch: string, id: string): RunRecord | undefined {
  const file = join(site, runDirectory(branch, id), FILE.record);
  return isFile(file) ? readStored(file, runRecord, DAMAGED_RUN_HINT) : undefined;
}

export const entryOf = (record: RunRecord, hasPages: boolean): Run => ({ ...runEntry.parse(record), hasPages });
export const oldestFirst = (a: Run, b: Run): number =>
  Date.parse(a.date) - Date.parse(b.date) || a.sequence - b.sequence;

/** The runs on disk, as paths below the site. */
function listRuns(site: string): string[] {
  const below = (path: string): string[] =>
    isDirectory(join(site, path))
      ? readdirSync(join(site, path))
          .sort(compareText)
          .map((name) => `${path}/${name}`)
      : [];
  return below('branches').flatMap((branch) => below(`${branch}/runs`));
}

export interface LoadOptions {
  /** Read every run again, and ignore history.json if it is damaged. */
  rebuild: boolean;
}

/**
 * Loads a site's history, or returns undefined for a new site. It writes nothing. The runs on disk are the truth and
 * history.json is only an index of them, so a run that it lacks, as after a kill, is added.
 */
export function loadHistory(site: string, { rebuild }: LoadOptions): History | undefined {
  if (existsSync(site) && !isDirectory(site))
    throw new CovError(`${site} is not a directory`, 'Name a directory with --site.');
  const isEmpty = !existsSync(site) || readdirSync(site).every((name) => isTemporaryName(name) || isLockName(name));
  if (isEmpty) return undefined;
  const runs = listRuns(site);
  const hasRuns = runs.some((path) => isFile(join(site, path, FILE.record)));
  const loaded = readIndex(site, { rebuild, hasRuns });
  if (!loaded && !hasRuns) throw notOurs(site);

  const found: History = loaded ?? { formatVersion: STORE_VERSION, title: '', url: null, branches: [] };
  const known = new Set(
    rebuild ? [] : found.branches.flatMap(({ name, runs: all }) => all.map(({ id }) => runDirectory(name, id))),
  );
  const records = runs
    .filter((path) => !known.has(path) && isFile(join(site, path, FILE.record)))
    .map((path) => {
      const record = readStored(join(site, path, FILE.record), runRecord, DAMAGED_RUN_HINT);
      if (runDirectory(record.branch, record.id) === path) return record;
      throw new CovError(`${join(site, path)} holds a run of ${branchDirectory(record.branch)}`, 'Move it back there.');
    });
  addRuns(
    found,
    records.sort((a, b) => a.sequence - b.sequence),
  );
  for (const { name, runs: all } of found.branches) {
    for (const run of all) run.hasPages &&= existsSync(join(site, runDirectory(name, run.id), FILE.index));
  }
  return found;
}

const notOurs = (site: string): CovError =>
  new CovError(`${site} is not empty, and is not a site of cov-publish`, 'Name a new directory with --site.');

function readIndex(site: string, { rebuild, hasRuns }: LoadOptions & { hasRuns: boolean }): History | undefined {
  const file = join(site, FILE.history);
  if (!isFile(file)) return undefined;
  try {
    return readStored(file, history, `Rebuild it from the runs with cov-publish --site ${site} --rebuild-index.`);
  } catch (error) {
    if (!(error instanceof DamagedError)) throw error;
    // Without runs beside it, it is probably another program's file of the same name.
    if (!hasRuns) throw notOurs(site);
    if (rebuild) return undefined;
    throw error;
  }
}

/** A run takes the place of any earlier one with its id. */
export function addRuns({ branches }: History, records: readonly RunRecord[]): void {
  const added = new Map<string, Run[]>();
  for (const record of records) addToGroup(added, record.branch, entryOf(record, true));
  const known = new Map(branches.map((branch) => [branch.name, branch]));
  for (const [name, runs] of added) {
    const branch = known.get(name) ?? { name, runs: [] };
    if (!known.has(name)) branches.push(branch);
    const ids = new Set(runs.map(({ id }) => id));
    branch.runs = [...branch.runs.filter(({ id }) => !ids.has(id)), ...runs].sort(oldestFirst);
  }
}
