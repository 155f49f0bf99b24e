import { type Listener, type ThreadOptions, yieldToEvents } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import { TestMatrix } from '../questions/test-matrix.js';
import type { SubsystemCoverage } from '../subsystems/figures.js';
import { groupBySubsystem, membershipIn, withRestNarrowed } from '../subsystems/groups.js';
import { LeadingTests } from '../subsystems/leading-tests.js';
import type { Findings, ReportContent } from './context.js';
import { searchData, sourceData, testsData } from './data.js';
import { describeDropped } from './dropped.js';
import { DATA, type Page, PAGE } from './links.js';
import { baselinePage, patchPage } from './pages/changes.js';
import { directoryPage } from './pages/directory.js';
import { featuresPage } from './pages/features.js';
import { functionPages, functionsByMisses } from './pages/functions.js';
import { overviewPage } from './pages/overview.js';
import { subsystemPages } from './pages/subsystems.js';
import { testPages } from './pages/tests.js';
import { DirectorySite, type Frame, SingleFileSite, type Site } from './site.js';
import { SourcePages } from './source-pages/source-pages.js';
import { allDirectories, buildTree, type TreeDirectory } from './tree.js';

export interface PageOptions extends Listener, ThreadOptions {
  singleFile?: boolean;
  /** Other work for the main thread, to do while threads start on the source pages. */
  meanwhile?: () => Promise<void>;
}

/** Writes the built-in pages into the directory `target`, or as the one file `target`. */
export async function writePages(target: string, content: ReportContent, options: PageOptions): Promise<Findings> {
  const { coverage } = content.measurement;
  const subsystems = groupBySubsystem(coverage, withRestNarrowed(membershipIn(content.summary.subsystems ?? [])));
  const frame = frameOf(content, subsystems.length > 0);
  const site = options.singleFile ? new SingleFileSite(target, frame) : new DirectorySite(target, frame);
  const tree = buildTree(coverage.files);
  let done = 0;
  const countPage = (): void =>
    options.onProgress?.('writing pages', ++done, coverage.files.length + coverage.tests.length);
  const writeOthers = async (): Promise<void> => {
    await writeData(site, content);
    for (const page of pagesWithoutSource(content, tree, subsystems)) {
      site.addPage(page);
      if (page.section === PAGE.tests && page.path !== PAGE.tests) countPage();
      await yieldToEvents();
    }
  };

  const sources = new SourcePages(content, tree, options, countPage);
  try {
    if (!options.singleFile && (await sources.startThreads(target, frame))) {
      const matrix = yieldToEvents()
        .then(options.meanwhile)
        .then(() => TestMatrix.prepare(coverage));
      await settleAll([sources.writeOnThreads(matrix), matrix.then(writeOthers)]);
    } else {
      await options.meanwhile?.();
      await TestMatrix.prepare(coverage);
      await sources.writeHere(site);
      await writeOthers();
    }
  } finally {
    await sources.close();
  }

  const findings = sources.findings();
  const functions = functionsByMisses(coverage, findings);
  for (const page of functionPages(coverage, functions)) site.addPage(page);
  site.addPage(overviewPage(content, tree, findings, functions));
  site.close();
  return findings;
}

/** Fails only once all have ended, so that none writes into a report that is being removed. */
async function settleAll(tasks: Promise<void>[]): Promise<void> {
  await Promise.allSettled(tasks);
  await Promise.all(tasks);
}

async function writeData(site: Site, { measurement: { coverage }, summary }: ReportContent): Promise<void> {
  site.addData(DATA.search, searchData(coverage, site.rootLinks));
  site.addData(DATA.tests, testsData(summary.tests, site.rootLinks));
  for (const file of coverage.files) {
    if (!file.lines.counts.some((count) => count > 0)) continue;
    site.addData(DATA.testsOfLines(file.name), sourceData(file, coverage));
    await yieldToEvents();
  }
}

/** The pages that need nothing from the sources. */
function* pagesWithoutSource(
  content: ReportContent,
  tree: TreeDirectory,
  subsystems: readonly SubsystemCoverage[],
): Iterable<Page> {
  const { measurement, summary } = content;
  yield* allDirectories(tree).map(directoryPage);
  const leadingTests = new LeadingTests(subsystems);
  yield* testPages(content, leadingTests);
  if (subsystems.length > 0) yield* subsystemPages(content, subsystems, leadingTests);
  if (summary.features) yield featuresPage(summary.features, new Set(summary.tests.map(({ name }) => name)));
  if (summary.patch) yield patchPage(summary.patch, measurement.coverage);
  if (summary.baseline && !content.published) yield baselinePage(summary.baseline, measurement.coverage);
}

function frameOf({ title, summary, published }: ReportContent, hasSubsystems: boolean): Frame {
  const tabs = [
    { label: 'Overview', path: PAGE.overview },
    { label: 'Files', path: PAGE.directory('') },
    hasSubsystems ? { label: 'Subsystems', path: PAGE.subsystems } : undefined,
    { label: 'Functions', path: PAGE.functions() },
    { label: 'Tests', path: PAGE.tests },
    summary.features && { label: 'Features', path: PAGE.features },
    summary.patch && { label: 'Patch', path: PAGE.patch },
    published
      ? { label: 'Changes', path: published.changesPage }
      : summary.baseline && { label: 'Baseline', path: PAGE.baseline },
    published && { label: 'History', path: published.historyPage },
  ];
  const footer = [
    summary.filters.length > 0 && `Filters: ${joinDescriptions(summary.filters)}.`,
    summary.dropped && `Dropped: ${summary.dropped.map(describeDropped).join('; ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
  return { title, tabs: tabs.filter((tab) => tab !== undefined), footer, searchable: true };
}
