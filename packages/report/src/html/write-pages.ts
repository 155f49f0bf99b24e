import { type Listener, yieldToEvents } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import { TestMatrix } from '../questions/test-matrix.js';
import { analyseFile } from '../source/line-states.js';
import { SourceText } from '../source/source-text.js';
import { groupBySubsystem, membershipIn, withRestNarrowed } from '../subsystems/groups.js';
import { LeadingTests } from '../subsystems/leading-tests.js';
import type { Findings, ReportContent } from './context.js';
import { searchData, testsData, testsOfLinesData } from './data.js';
import { describeDropped, droppedInFile } from './dropped.js';
import { inferredLines } from './inferred-lines.js';
import { DATA, PAGE } from './links.js';
import { lineMarks } from './marks.js';
import { baselinePage, patchPage } from './pages/changes.js';
import { directoryPage } from './pages/directory.js';
import { featuresPage } from './pages/features.js';
import { functionPages, functionsByMisses } from './pages/functions.js';
import { overviewPage } from './pages/overview.js';
import { sourcePage } from './pages/source.js';
import { subsystemPages } from './pages/subsystems.js';
import { testPages } from './pages/tests.js';
import { DirectorySite, type Frame, SingleFileSite, type Site } from './site.js';
import { allDirectories, buildTree, type TreeDirectory } from './tree.js';

/** Past this many instrumented lines, a single file shows only the source around what ran or changed. */
const MOST_LINES_IN_FULL = 10_000;

export interface PageOptions extends Listener {
  singleFile?: boolean;
}

/** Writes the built-in pages into the directory `target`, or as the one file `target`. Returns the files without source. */
export async function writePages(target: string, content: ReportContent, options: PageOptions): Promise<string[]> {
  const { measurement, summary } = content;
  const subsystems = groupBySubsystem(measurement.coverage, withRestNarrowed(membershipIn(summary.subsystems ?? [])));
  const frame = frameOf(content, subsystems.length > 0);
  const site = options.singleFile ? new SingleFileSite(target, frame) : new DirectorySite(target, frame);
  const tree = buildTree(measurement.coverage.files);
  const findings = await writeSourcePages(site, tree, content, options);
  const functions = functionsByMisses(measurement.coverage, findings);
  for (const page of functionPages(measurement.coverage, functions)) site.addPage(page);
  const leadingTests = new LeadingTests(subsystems);
  let done = 0;
  for (const page of testPages(content, leadingTests)) {
    site.addPage(page);
    options.onProgress?.('writing test pages', done, summary.tests.length);
    done++;
    await yieldToEvents();
  }
  if (subsystems.length > 0) for (const page of subsystemPages(content, subsystems, leadingTests)) site.addPage(page);
  if (summary.features) site.addPage(featuresPage(summary.features, new Set(summary.tests.map(({ name }) => name))));
  if (summary.patch) site.addPage(patchPage(summary.patch, measurement.coverage));
  if (summary.baseline && !content.published) site.addPage(baselinePage(summary.baseline, measurement.coverage));
  site.addPage(overviewPage(content, tree, findings, functions));
  site.addData(DATA.search, searchData(measurement.coverage, site.rootLinks));
  site.addData(DATA.tests, testsData(summary.tests, site.rootLinks));
  site.close();
  return findings.withoutSource.sort();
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

async function writeSourcePages(
  site: Site,
  tree: TreeDirectory,
  { measurement, summary }: ReportContent,
  options: PageOptions,
): Promise<Findings> {
  const { coverage, trees } = measurement;
  const matrix = TestMatrix.of(coverage);
  const marks = lineMarks(summary);
  const abridged = Boolean(options.singleFile) && summary.totals.lines.total > MOST_LINES_IN_FULL;
  const findings: Findings = { analyses: new Map(), withoutSource: [] };
  for (const directory of allDirectories(tree)) {
    site.addPage(directoryPage(directory));
    for (const [index, entry] of directory.files.entries()) {
      const { file } = entry;
      const source = SourceText.read(trees, file);
      const { states, ...analysis } = analyseFile(file, source);
      const testCounts = matrix.counts.subarray(file.firstPoint);
      const background = coverage.background?.isHit.subarray(file.firstPoint);
      const fileMarks = marks.get(file.name);
      const inferred = inferredLines(measurement, file, source, fileMarks?.keys());
      const dropped = summary.dropped && droppedInFile(file, measurement.unfiltered.file(file.name)!);
      const listing = {
        file,
        source,
        states,
        testCounts,
        background,
        inferred,
        dropped,
        marks: fileMarks,
        abridged,
        allIds: Boolean(options.singleFile),
      };
      site.addPage(
        sourcePage({
          ...entry,
          directory,
          previous: directory.files[index - 1],
          next: directory.files[index + 1],
          analysis,
          listing,
          sourceChange: measurement.changedSources.get(file.name)?.evidence,
        }),
      );
      if (entry.totals.lines.hit > 0) site.addData(DATA.testsOfLines(file.name), testsOfLinesData(file, coverage));
      findings.analyses.set(file, analysis);
      if (!source) findings.withoutSource.push(file.name);
      options.onProgress?.('writing pages', findings.analyses.size, coverage.files.length);
      await yieldToEvents();
    }
  }
  return findings;
}
