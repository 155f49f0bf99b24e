import { readdirSync } from 'node:fs';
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
import { digestOf, type Night, readNight } from './night.js';
import { markForPruning, prune } from './prune.js';
import { reviewNight } from './review.js';
import { summaryText } from './site/summaries.js';
import { SiteWriter } from './site/write-site.js';
import { recordOf, stageRun } from './stage-run.js';
import {
  addRuns,
  type Branch,
  type History,
  loadHistory,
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
  /** In percentage points of lines since the baseline, unstable lines apart. Negative for a rise; null without a baseline. */
  drop: number | null;
  /** The short summary, as plain text. */
  text: string;
}

/** Adds a run to a static site, and explains its changes. Whatever happens, the site stays whole. */
export async function publish(options: PublishOptions): Promise<Publication> {
  const { site, branch = 'main', keep } = options;
  if (branch === '') throw new UsageError('the branch has no name', 'Give one to --branch.');
  if (keep !== undefined && !(Number.isInteger(keep) && keep >= 1))
    throw new UsageError(`cannot keep ${keep} runs`, 'Give --keep a whole number of 1 or more.');
  const date = options.date === undefined ? undefined : parseDate(options.date);
  checkUrl(options.url);
  // Refuses a site that is not ours, before the long work and before a lock is put in it.
  loadHistory(site, false);
  const night = await readNight(options);
  const commit =
    (await resolveCommit(night.measurement.trees.source, options.commit ?? 'HEAD')) ?? options.commit ?? null;
  const digest = digestOf(night, commit);

  return updateSite(options, false, async (history, writer, staging) => {
    const runs = history.branches.find(({ name }) => name === branch)?.runs ?? [];
    const earlier = findRepeat(runs, night, digest, date);
    let record = earlier && readRecord(site, branch, earlier.id);
    const isNew = !record;
    if (!record) {
      const sequence =
        history.branches.flatMap((each) => each.runs).reduce((most, run) => Math.max(most, run.sequence), 0) + 1;
      const when = earlier?.date ?? date ?? new Date().toISOString().replace(/\.\d+Z$/, '.000Z');
      const id = earlier?.id ?? `${when.slice(0, 10)}-${sequence}`;
      const review = await reviewNight(
        night,
        { date: when, commit },
        { name: branch, runs } satisfies Branch,
        site,
        options,
      );
      const isBaseline = review.partial.length === 0 || !review.change || Boolean(options.acceptPartial);
      record = recordOf({ id, branch, date: when, sequence, commit, digest, isBaseline }, night, review);
      await stageRun(join(staging, runDirectory(branch, id)), night, review, record, history.title, {
        onWarning: options.onWarning,
        onProgress: options.onProgress,
      });
      writer.addRun(record, review, night);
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

/** Makes history.json and the site's pages anew from its runs. Returns how many there are. */
export async function rebuildIndex(options: SiteOptions): Promise<number> {
  checkUrl(options.url);
  if (!loadHistory(options.site, true)?.branches.length)
    throw new CovError(`${options.site} has no runs`, 'Check the path given to --site.');
  return updateSite(options, true, async ({ branches }) => ({
    result: branches.flatMap(({ runs }) => runs).length,
    newRun: undefined,
  }));
}

async function updateSite<T>(
  { site, title, url, onWarning }: SiteOptions,
  rebuild: boolean,
  change: (history: History, writer: SiteWriter, staging: string) => Promise<{ result: T; newRun: string | undefined }>,
): Promise<T> {
  const onWait = (): void => onWarning?.(`waiting for another publisher to finish with ${site}`);
  try {
    makeDirectories(site);
    return await withLock(site, { onWait }, async () => {
      const stored = loadHistory(site, rebuild);
      const history: History = {
        formatVersion: STORE_VERSION,
        title: title ?? (stored?.title || DEFAULT_TITLE),
        url: url ?? stored?.url ?? null,
        branches: stored?.branches ?? [],
      };
      // Only the holder of the lock stages here, so these were left by one that was killed.
      for (const name of readdirSync(site).filter(isTemporaryName)) releaseTemporary(join(site, name));
      // From here on a new site is known as ours, however little of it gets written.
      if (!stored) await writeOutput(join(site, FILE.history), [JSON.stringify(history)], { durable: true });

      const staging = claimTemporary(site);
      try {
        const writer = new SiteWriter(site, staging, history);
        const { result, newRun } = await change(history, writer, staging);
        await writer.writeIndexes();
        await yieldToEvents();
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

/** Two nights can have equal coverage, so a run is only the same if it is also of the same time. */
function findRepeat(
  runs: Run[],
  { measuredAt, isTimeRecorded }: Night,
  digest: string,
  date: string | undefined,
): Run | undefined {
  const isSameTime = (run: Run): boolean =>
    date ? run.date === date : run.measuredAt === measuredAt || (!isTimeRecorded && run === runs.at(-1));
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
