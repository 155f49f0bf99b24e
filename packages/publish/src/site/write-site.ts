import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeOutput } from '@kernel-cov/core';
import { DirectorySite, linksFrom, PAGE, template } from '@kernel-cov/report';
import { BRANCH_FILE, branchDirectory, FILE, runDirectory } from '../layout.js';
import type { Night } from '../night.js';
import type { Review } from '../review.js';
import { type Branch, type History, readRecord, type RunRecord } from '../store.js';
import { atomFeed, badge } from './feed.js';
import { branchPage, branchPagePath, changesPage, NIGHTS_IN_TABLE } from './pages.js';
import { summaryMarkdown, summaryText } from './summaries.js';
import latestTemplate from './templates/latest.hbs';

/** Writes, into a staging directory, all that a site derives from its runs. Its cost does not grow with their pages. */
export class SiteWriter {
  private staged: { record: RunRecord; addPage?: (pages: DirectorySite) => void } | undefined;

  constructor(
    private readonly site: string,
    private readonly staging: string,
    private readonly history: History,
  ) {}

  addRun(record: RunRecord, review: Review, { measurement }: Night): void {
    const hasSourcePages = existsSync(join(this.staging, runDirectory(record.branch, record.id), PAGE.directory('')));
    this.staged = {
      record,
      addPage: (pages) =>
        pages.addPage(changesPage(this.history, record, review, hasSourcePages ? measurement.coverage : undefined)),
    };
  }

  replaceRecord(record: RunRecord): void {
    this.staged = {
      record,
      addPage: (pages) =>
        pages.write(`${runDirectory(record.branch, record.id)}/${FILE.record}`, [`${JSON.stringify(record)}\n`]),
    };
  }

  async writeIndexes(): Promise<void> {
    const { history } = this;
    const frame = { title: history.title, footer: '', searchable: false };
    const tabOf = (name: string) => ({ label: name, path: branchPagePath(name) });
    // A run's page is never written again, so it names no other branch.
    if (this.staged)
      this.staged.addPage?.(new DirectorySite(this.staging, { ...frame, tabs: [tabOf(this.staged.record.branch)] }));

    for (const [index, branch] of history.branches.entries()) {
      const records = branch.runs.slice(-NIGHTS_IN_TABLE).flatMap(({ id }) => this.recordOf(branch.name, id) ?? []);
      const pages = new DirectorySite(this.staging, {
        ...frame,
        tabs: [{ label: 'All branches', path: FILE.index }, tabOf(branch.name)],
      });
      this.writeBranch(pages, `${branchDirectory(branch.name)}/`, branch, records, [branch]);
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

  private writeBranch(
    pages: DirectorySite,
    prefix: string,
    branch: Branch,
    records: RunRecord[],
    inFeed: Branch[],
  ): void {
    const { history } = this;
    pages.addPage(branchPage(history, branch, records, prefix + FILE.index));
    pages.write(prefix + BRANCH_FILE.badge, [badge(branch.runs.at(-1)!)]);
    pages.write(prefix + BRANCH_FILE.feed, [atomFeed(history, inFeed, prefix + BRANCH_FILE.feed)]);
    const record = records.at(-1);
    pages.write(prefix + BRANCH_FILE.markdown, [record ? summaryMarkdown(history, record) : '']);
    pages.write(prefix + BRANCH_FILE.text, [record ? summaryText(history, record) : '']);

    // A page that refreshes, since many hosts do not follow symbolic links.
    const run = branch.runs.findLast(({ hasPages }) => hasPages);
    const directory = run && runDirectory(branch.name, run.id);
    const path = `${prefix}latest/${FILE.index}`;
    const links = linksFrom(path);
    const href = links.to(directory ? `${directory}/${FILE.index}` : branchPagePath(branch.name));
    pages.write(path, [
      template<object>(latestTemplate)({ href, branch: branch.name, icon: links.to('assets/icon.svg') }),
    ]);
    const tracefile =
      directory && [this.staging, this.site].map((root) => join(root, directory, FILE.tracefile)).find(existsSync);
    if (tracefile) pages.write(`${prefix}latest/${FILE.tracefile}`, [readFileSync(tracefile)]);
  }
}
