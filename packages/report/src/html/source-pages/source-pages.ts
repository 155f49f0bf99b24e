import type { FileCoverage } from '@kernel-cov/capture';
import { mapInOrder, type ThreadOptions, ThreadPool, yieldToEvents } from '@kernel-cov/core';
import type { Findings, ReportContent } from '../context.js';
import type { Frame, Site } from '../site.js';
import { allDirectories, type TreeDirectory } from '../tree.js';
import type { SourceJob, SourceResult } from './job.js';
import { hasHits, jobMaker, type SourceEntry } from './make-jobs.js';
import type { PageService } from './page-service.js';
import { runSourceJob } from './run-job.js';

/** So many lines of source are worth a thread, and a message to one. */
const SHARE_LINES = 200_000;
const BATCH_LINES = 15_000;
/** A page costs as much as this many lines before it has any. */
const PAGE_LINES = 100;

/** In lines. It goes by the last with a count, so that no source has to be read. */
const sizeOf = ({ file }: SourceEntry): number => PAGE_LINES + (file.lines.numbers.at(-1) ?? 0);

/** Writes the page of each source file: on threads, if there are enough to pay for them. */
export class SourcePages {
  private readonly pool: ThreadPool<PageService>;
  private readonly entries: SourceEntry[];
  private readonly jobOf: (entry: SourceEntry) => SourceJob;
  private readonly results = new Map<FileCoverage, SourceResult>();

  constructor(
    private readonly content: ReportContent,
    tree: TreeDirectory,
    options: ThreadOptions & { singleFile?: boolean },
    private readonly onPage: () => void,
  ) {
    this.pool = new ThreadPool('page-worker.cjs', options);
    this.entries = allDirectories(tree).flatMap((directory) =>
      directory.files.map((entry, index) => ({ ...entry, directory, index })),
    );
    this.jobOf = jobMaker(content, Boolean(options.singleFile));
  }

  /** Returns whether any started. If so, `close` must be called. */
  async startThreads(directory: string, frame: Frame): Promise<boolean> {
    await this.pool.startFor(this.entries.reduce((sum, entry) => sum + sizeOf(entry), 0) / SHARE_LINES);
    this.pool.tellAll('open', { directory, frame });
    return this.pool.size > 0;
  }

  /** Files in which nothing ran go first, since they need not wait until `testsAreKnown`. */
  async writeOnThreads(testsAreKnown: Promise<unknown>): Promise<void> {
    const largestFirst = this.entries.toSorted((a, b) => sizeOf(b) - sizeOf(a));
    const batches = [
      ...inBatches(largestFirst.filter((entry) => !hasHits(entry))),
      ...inBatches(largestFirst.filter(hasHits)),
    ];
    const written = mapInOrder(batches, this.pool.capacity, async (batch) => {
      if (batch.some(hasHits)) await testsAreKnown;
      return { batch, results: await this.pool.call('write', batch.map(this.jobOf)) };
    });
    for await (const { batch, results } of written)
      for (const [index, entry] of batch.entries()) this.record(entry, results[index]);
  }

  async writeHere(site: Site): Promise<void> {
    for (const entry of this.entries) {
      this.record(entry, runSourceJob(this.jobOf(entry), site));
      await yieldToEvents();
    }
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  /** In the order of the files' names, whichever were done first. */
  findings(): Findings {
    const findings: Findings = { analyses: this.results, withoutSource: [], changedSources: new Map() };
    for (const file of this.content.measurement.coverage.files) {
      const { hasSource, change } = this.results.get(file)!;
      if (!hasSource) findings.withoutSource.push(file.name);
      if (change) findings.changedSources.set(file.name, change);
    }
    return findings;
  }

  private record({ file }: SourceEntry, result: SourceResult): void {
    this.results.set(file, result);
    this.onPage();
  }
}

function inBatches(entries: readonly SourceEntry[]): SourceEntry[][] {
  const batches: SourceEntry[][] = [];
  let size = BATCH_LINES;
  for (const entry of entries) {
    if (size >= BATCH_LINES) {
      batches.push([]);
      size = 0;
    }
    batches.at(-1)!.push(entry);
    size += sizeOf(entry);
  }
  return batches;
}
