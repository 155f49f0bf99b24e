import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  asWriteError,
  claimTemporary,
  CovError,
  isTemporaryName,
  type Listener,
  makeDirectories,
  releaseTemporary,
  UsageError,
  withLock,
  writeOutput,
  yieldToEvents,
} from '@kernel-cov/core';
import { DEFAULT_TITLE, type ReadOptions } from '@kernel-cov/report';
import { resolveCommit } from './git.js';
import { FILE, runDirectory } from './layout.js';
import { moveIntoSite } from './move-in.js';
import { digestOf, type IncomingRun, readIncomingRun } from './incoming-run.js';
import { markForPruning, prune } from './prune.js';
import { reviewRun } from './review.js';
import { summaryText } from './site/summaries.js';
import { SiteWriter } from './site/write-site.js';
import { recordOf, stageRun } from './stage-run.js';
import {
  addRuns,
  type History,
  loadHistory,
  type LoadOptions,
  readRecord,
  type Run,
  type RunRecord,
  STORE_VERSION,
} from './store.js';

export interface SiteOptions extends Listener {
  site: string;
  /** The site's title and public address. Each is remembered until it is given again. */
  title?: string;
  url?: string;
}

export interface PublishOptions extends ReadOptions, SiteOptions {
  /** Default: `main`. */
  branch?: string;
  /** ISO 8601, in UTC unless it has an offset. Default: now. */
  date?: string;
  /** Default: the HEAD of the git repository in `kernelSource`. */
  commit?: string;
  /** Keep the pages of only this many of the branch's runs. */
  keep?: number;
  /** Make this run the baseline even if it is partial. */
  acceptPartial?: boolean;
}

export interface Publication {
  /** The run's report. */
  indexPage: string;
  /** False if the site had this run already. */
  isNew: boolean;
  /** Why the run is partial. Empty for a complete one. */
  partial: string[];
  /** Whether later runs will be compared with it. */
  isBaseline: boolean;
  /** The fall of line coverage in percentage points, without unstable lines. Negative for a rise; null without a baseline. */
  drop: number | null;
  /** The short summary, as plain text. */
  text: string;
}

/** Adds a run to a static site, and explains its changes. The site stays usable even if this is killed. */
export async function publish(options: PublishOptions): Promise<Publication> {
  const { site, branch = 'main', keep } = options;
  if (branch === '') throw new UsageError('the branch has no name', 'Give one to --branch.');
  if (keep !== undefined && !(Number.isInteger(keep) && keep >= 1))
    throw new UsageError(`cannot keep ${keep} runs`, 'Give --keep a whole number of 1 or more.');
  const date = options.date === undefined ? undefined : parseDate(options.date);
  checkUrl(options.url);
  // Called only to refuse a directory that is not our site, before the long work and before a lock is put in it.
  loadHistory(site, { rebuild: false });
  const incoming = await readIncomingRun(options);
  const commit =
    (await resolveCommit(incoming.measurement.trees.source, options.commit ?? 'HEAD')) ?? options.commit ?? null;
  const digest = digestOf(incoming, commit);

  return updateSite(options, { rebuild: false }, async (history, writer, staging) => {
    const runs = history.branches.find(({ name }) => name === branch)?.runs ?? [];
    const earlier = findRepeat(runs, incoming, digest, date);
    let record = earlier && readRecord(site, branch, earlier.id);
    const isNew = !record;
    if (!record) {
      const sequence = nextSequence(history);
      // A run that history.json lists, but whose directory was deleted, is published again under its old date and id.
      const when = earlier?.date ?? date ?? nowInWholeSeconds();
      const id = earlier?.id ?? `${when.slice(0, 10)}-${sequence}`;
      const review = await reviewRun(incoming, { date: when, commit }, { name: branch, runs }, site, options);
      const isBaseline = review.partial.length === 0 || !review.change || Boolean(options.acceptPartial);
      record = recordOf({ id, branch, date: when, sequence, commit, digest, isBaseline }, incoming, review);
      await stageRun(join(staging, runDirectory(branch, id)), incoming, review, record, history.title, {
        onWarning: options.onWarning,
        onProgress: options.onProgress,
      });
      writer.addRun(record, review, incoming);
    } else if (options.acceptPartial && !record.isBaseline) {
      record = { ...record, isBaseline: true };
      writer.replaceRecord(record);
    }
    if (isNew || record.isBaseline !== earlier?.isBaseline) addRuns(history, [record]);
    if (keep !== undefined) markForPruning(history, branch, keep);
    return {
      result: publicationOf(record, isNew, history, site),
      newRun: isNew ? runDirectory(branch, record.id) : undefined,
    };
  });
}

const nowInWholeSeconds = (): string => new Date().toISOString().replace(/\.\d+Z$/, '.000Z');

function nextSequence({ branches }: History): number {
  const highest = branches.flatMap(({ runs }) => runs).reduce((most, run) => Math.max(most, run.sequence), 0);
  return highest + 1;
}

/** Makes history.json and the site's pages anew from its runs. Returns how many there are. */
export async function rebuildIndex(options: SiteOptions): Promise<number> {
  checkUrl(options.url);
  if (!loadHistory(options.site, { rebuild: true })?.branches.length)
    throw new CovError(`${options.site} has no runs`, 'Check the path given to --site.');
  return updateSite(options, { rebuild: true }, async ({ branches }) => ({
    result: branches.flatMap(({ runs }) => runs).length,
    newRun: undefined,
  }));
}

/** Under the site's lock, lets `change` edit the history and stage its files, and then moves them into the site. */
async function updateSite<T>(
  { site, title, url, onWarning }: SiteOptions,
  loading: LoadOptions,
  change: (history: History, writer: SiteWriter, staging: string) => Promise<{ result: T; newRun: string | undefined }>,
): Promise<T> {
  const onWait = (): void => onWarning?.(`waiting for another publisher to finish with ${site}`);
  try {
    makeDirectories(site);
    return await withLock(site, { onWait }, async () => {
      const stored = loadHistory(site, loading);
      const history: History = {
        formatVersion: STORE_VERSION,
        title: title ?? (stored?.title || DEFAULT_TITLE),
        url: url ?? stored?.url ?? null,
        branches: stored?.branches ?? [],
      };
      // We hold the lock, so any staging directory here was left by a publisher that was killed.
      for (const name of readdirSync(site).filter(isTemporaryName)) releaseTemporary(join(site, name));
      // history.json marks the directory as our site, so that the next publisher accepts it if this one is killed.
      if (!stored) await writeOutput(join(site, FILE.history), [JSON.stringify(history)], { durable: true });

      const staging = claimTemporary(site);
      try {
        const writer = new SiteWriter(site, staging, history);
        const { result, newRun } = await change(history, writer, staging);
        await writer.writeIndexes();
        await yieldToEvents();
        for (const name of writer.outdated) rmSync(join(site, name), { force: true });
        moveIntoSite(site, staging, newRun);
        prune(site, history);
        return result;
      } finally {
        releaseTemporary(staging);
      }
    });
  } catch (error) {
    throw asWriteError(site, error);
  }
}

/** Finds this run if it was published before. Two runs can have equal coverage, so the time must match too. */
function findRepeat(
  runs: Run[],
  { measuredAt, isTimeRecorded }: IncomingRun,
  digest: string,
  date: string | undefined,
): Run | undefined {
  const isSameTime = (run: Run): boolean => {
    if (date) return run.date === date;
    if (run.measuredAt === measuredAt) return true;
    // Copied inputs have a new modification time, so a run that equals the latest one is taken for a copy of it.
    return !isTimeRecorded && run === runs.at(-1);
  };
  return runs.findLast((run) => run.digest === digest && isSameTime(run));
}

function publicationOf(record: RunRecord, isNew: boolean, history: History, site: string): Publication {
  const { partial, isBaseline, change } = record;
  const indexPage = join(site, runDirectory(record.branch, record.id), FILE.index);
  return { indexPage, isNew, partial, isBaseline, drop: change?.drop ?? null, text: summaryText(history, record) };
}

function parseDate(text: string): string {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone}`);
  // JavaScript would take February 30 for a day in March.
  const isReal =
    !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day) && /^\d{4}-/.test(date.toISOString());
  if (isReal) return date.toISOString();
  throw new UsageError(`--date ${text} is not a date`, 'Give one such as 2026-03-14 or 2026-03-14T02:30.');
}

function checkUrl(url: string | undefined): void {
  if (url === undefined || (/^https?:\/\/[^\s<>()]+$/.test(url) && URL.canParse(url))) return;
  throw new UsageError(
    `--url ${url} is not a web address`,
    'Give the one that starts with https:// and leads to the site.',
  );
}
