import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { twinWithConditions } from '@kernel-cov/capture';
import { writeOutput } from '@kernel-cov/core';
import { DirectorySite, linksFrom, PAGE, template } from '@kernel-cov/report';
import { BRANCH_FILE, branchDirectory, branchPagePath, FILE, runDirectory, subsystemsPagePath } from '../layout.js';
import type { IncomingRun } from '../incoming-run.js';
import type { Review } from '../review.js';
import { type BranchHistory, type History, readRecord, type RunRecord } from '../store.js';
import { badge } from './badge.js';
import { atomFeed } from './feed.js';
import { branchPage } from './branch-page.js';
import { changesPage } from './changes-page.js';
import { subsystemsPage, type SubsystemTrends } from './subsystems-page.js';
import { summaryMarkdown, summaryText } from './summaries.js';
import latestTemplate from './templates/latest.hbs';
import { RUNS_IN_TREND, Trends } from './trend-table.js';

const renderLatest = template<{ href: string; branch: string; icon: string }>(latestTemplate);

/** Writes all that a site derives from its runs into a staging directory. It never reads the runs' own pages. */
export class SiteWriter {
  /** Files that an earlier run may have left, and that would be read in place of the latest one's. */
  readonly outdated: string[] = [];
  private staged: { record: RunRecord; write: (pages: DirectorySite) => void } | undefined;

  constructor(
    private readonly site: string,
    private readonly staging: string,
    private readonly history: History,
  ) {}

  addRun(record: RunRecord, review: Review, { measurement }: IncomingRun): void {
    const hasSourcePages = existsSync(join(this.staging, runDirectory(record.branch, record.id), PAGE.directory('')));
    this.staged = {
      record,
      write: (pages) =>
        pages.addPage(changesPage(this.history, record, review, hasSourcePages ? measurement.coverage : undefined)),
    };
  }

  replaceRecord(record: RunRecord): void {
    this.staged = {
      record,
      write: (pages) =>
        pages.write(`${runDirectory(record.branch, record.id)}/${FILE.record}`, [`${JSON.stringify(record)}\n`]),
    };
  }

  async writeIndexes(): Promise<void> {
    const { history } = this;
    const frame = { title: history.title, footer: '', searchable: false };
    const tabOf = (name: string) => ({ label: name, path: branchPagePath(name) });
    // A run's page is never written again, so it has no tabs for other branches, which would go out of date.
    if (this.staged)
      this.staged.write(new DirectorySite(this.staging, { ...frame, tabs: [tabOf(this.staged.record.branch)] }));

    for (const [index, branch] of history.branches.entries()) {
      const records = branch.runs.slice(-RUNS_IN_TREND).flatMap(({ id }) => this.recordOf(branch.name, id) ?? []);
      const pages = new DirectorySite(this.staging, {
        ...frame,
        tabs: [{ label: 'All branches', path: FILE.index }, tabOf(branch.name)],
      });
      this.writeBranch(pages, `${branchDirectory(branch.name)}/`, branch, records, [branch]);
      // Once the page is there it is always written, so that it never shows an older night as the latest.
      if (records.at(-1)?.subsystems || existsSync(join(this.site, subsystemsPagePath(branch.name))))
        pages.addPage(subsystemsPage(branch.name, this.subsystemTrends(branch, records)));
      // The front page shows the first branch.
      if (index > 0) continue;
      const front = new DirectorySite(this.staging, {
        ...frame,
        tabs: history.branches.map(({ name }) => tabOf(name)),
      });
      this.writeBranch(front, '', branch, records, history.branches);
      front.close();
    }
    await writeOutput(join(this.staging, FILE.history), [`${JSON.stringify(history)}\n`], { durable: true });
  }

  private recordOf(branch: string, id: string): RunRecord | undefined {
    const record = this.staged?.record;
    return record?.branch === branch && record.id === id ? record : readRecord(this.site, branch, id);
  }

  private subsystemTrends({ name, runs }: BranchHistory, records: RunRecord[]): SubsystemTrends {
    const { id, hasPages } = runs.at(-1)!;
    const directory = runDirectory(name, id);
    // A finished report may lack these pages: it may be genhtml's, a single file, or of an earlier release.
    const isLinkable =
      hasPages && [this.staging, this.site].some((root) => existsSync(join(root, directory, PAGE.subsystems)));
    return { trends: new Trends(records, (run) => run.subsystems), report: isLinkable ? directory : undefined };
  }

  private writeBranch(
    pages: DirectorySite,
    prefix: string,
    branch: BranchHistory,
    records: RunRecord[],
    inFeed: BranchHistory[],
  ): void {
    const { history } = this;
    pages.addPage(branchPage(history, branch, records, this.subsystemTrends(branch, records), prefix + FILE.index));
    pages.write(prefix + BRANCH_FILE.badge, [badge(branch.runs.at(-1)!)]);
    pages.write(prefix + BRANCH_FILE.feed, [atomFeed(history, inFeed, prefix + BRANCH_FILE.feed)]);
    const record = records.at(-1);
    pages.write(prefix + BRANCH_FILE.markdown, [record ? summaryMarkdown(history, record) : '']);
    pages.write(prefix + BRANCH_FILE.text, [record ? summaryText(history, record) : '']);
    this.writeLatest(pages, prefix, branch);
  }

  /** `latest/` has a redirecting page and a copy of the tracefile, because many web hosts do not follow symbolic links. */
  private writeLatest(pages: DirectorySite, prefix: string, branch: BranchHistory): void {
    const run = branch.runs.findLast(({ hasPages }) => hasPages);
    const directory = run && runDirectory(branch.name, run.id);
    const path = `${prefix}latest/${FILE.index}`;
    const links = linksFrom(path);
    const href = links.to(directory ? `${directory}/${FILE.index}` : branchPagePath(branch.name));
    pages.write(path, [renderLatest({ href, branch: branch.name, icon: links.to('assets/icon.svg') })]);
    if (!directory) return;
    const root = [this.staging, this.site].find((each) => existsSync(join(each, directory, FILE.tracefile)));
    if (!root) return;
    const tracefile = join(root, directory, FILE.tracefile);
    const copy = `${prefix}latest/${FILE.tracefile}`;
    pages.write(copy, [readFileSync(tracefile)]);
    const twin = twinWithConditions(tracefile);
    if (existsSync(twin)) pages.write(twinWithConditions(copy), [readFileSync(twin)]);
    else this.outdated.push(twinWithConditions(copy));
  }
}
