import { renameSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { type ConditionOptions, CONDITIONS, type LcovTool } from '@kernel-cov/capture';
import {
  asWriteError,
  claimTemporary,
  formatBytes,
  releaseTemporary,
  UsageError,
  writeDirectory,
  writeOutput,
} from '@kernel-cov/core';
import { readTestPlans } from '@kernel-cov/testplan';
import { type ChangeOptions, examineChanges } from './changes/examine.js';
import { featuresOf } from './features/features.js';
import { documentationByTest, matchPlans } from './features/match.js';
import type { Findings, ReportContent } from './html/context.js';
import { findGenhtml, renderWithGenhtml } from './html/genhtml.js';
import { type PageOptions, writePages } from './html/write-pages.js';
import { protectMeasuredFiles, protectNamedFiles } from './inputs/protect.js';
import { measure, type Measurement, requireFiles } from './measurement.js';
import { warnOfSingleTest } from './questions/single-test.js';
import { REPORT_FILE } from './report-files.js';
import { writeReportTracefile } from './report-tracefile.js';
import { reportChangedSources } from './source/source-check.js';
import { warnOfMissingSources } from './source/source-text.js';
import { findSubsystems, groupBySubsystem } from './subsystems/groups.js';
import { listChangedSources, summarize, type Summary } from './summary.js';

export const RENDERERS = ['built-in', 'genhtml'] as const;
export const DEFAULT_TITLE = 'Kernel coverage';
const MOST_MAILED_BYTES = 20 * 1024 * 1024;

export interface ReportOptions extends ChangeOptions, ConditionOptions {
  outputDir: string;
  /** Replace an earlier report in `outputDir`. Files that we did not write stay. */
  forceOverride?: boolean;
  renderer?: (typeof RENDERERS)[number];
  /** Make index.html the whole report. If `outputDir` ends in .html, write that page and nothing else. */
  singleFile?: boolean;
  /** Configs of test plans, for coverage by feature. */
  testplan?: readonly string[];
  title?: string;
}

export interface Report {
  indexPage: string;
  summary: Summary;
  measurement: Measurement;
}

/** Writes index.html with its pages, merged.info and summary.json: all of them, or none. */
export async function buildReport(options: ReportOptions): Promise<Report> {
  const { outputDir, singleFile } = options;
  if (options.renderer === 'genhtml' && (singleFile || options.patch || options.baseline || options.testplan)) {
    throw new UsageError(
      'genhtml cannot show --single-file, --patch, --baseline or --testplan',
      'Use the built-in renderer.',
    );
  }
  if (singleFile && outputDir.endsWith('.html')) return writeOnePage(outputDir, options);

  const genhtml = options.renderer === 'genhtml' ? await findGenhtml() : undefined;
  return writeDirectory(outputDir, options.forceOverride ?? false, async (staging) => {
    const gathered = await gatherContent(options);
    const target = singleFile ? join(staging, REPORT_FILE.index) : staging;
    const meanwhile = (): Promise<void> =>
      writeReportTracefile(join(staging, REPORT_FILE.tracefile), gathered.measurement.coverage, options);
    const jobs = options.jobs ?? availableParallelism();
    const content = await render(target, gathered, { ...options, jobs, meanwhile }, genhtml);
    await writeSummary(staging, content.summary);
    return {
      indexPage: join(outputDir, REPORT_FILE.index),
      summary: content.summary,
      measurement: content.measurement,
    };
  });
}

export function writeSummary(directory: string, summary: Summary): Promise<void> {
  return writeOutput(join(directory, REPORT_FILE.summary), [`${JSON.stringify(summary, null, 2)}\n`]);
}

async function writeOnePage(file: string, options: ReportOptions): Promise<Report> {
  await protectNamedFiles(file, options);
  const gathered = await gatherContent(options);
  protectMeasuredFiles(file, gathered.measurement);
  const temporary = claimTemporary(dirname(file));
  try {
    const { summary, measurement } = await render(temporary, gathered, options);
    renameSync(temporary, file);
    return { indexPage: file, summary, measurement };
  } catch (error) {
    throw asWriteError(file, error);
  } finally {
    releaseTemporary(temporary);
  }
}

async function gatherContent(options: ReportOptions): Promise<ReportContent> {
  const plans = readTestPlans(options.testplan ?? [], { onWarning: options.onWarning });
  // A patch is judged by what has changed, and --strict should fail before the long work.
  const sourcesUnchecked = options.renderer !== 'genhtml' && options.patch === undefined && !options.strict;
  const measurement = await measure(options, {
    hitsByTest: true,
    neverLoaded: true,
    changedSources: !sourcesUnchecked,
  });
  requireFiles(measurement);
  const summary: Summary = { ...summarize(measurement), ...(await examineChanges(measurement, options)) };
  const subsystemsOf = findSubsystems(measurement.trees.source, options);
  if (subsystemsOf) summary.subsystems = groupBySubsystem(measurement.coverage, subsystemsOf);
  if (plans.length > 0) warnOfSingleTest(measurement, options);
  const match = plans.length > 0 ? matchPlans(measurement, plans) : undefined;
  if (match) summary.features = featuresOf(measurement, plans, match);
  return {
    measurement,
    summary,
    title: options.title ?? DEFAULT_TITLE,
    sourcesUnchecked,
    documentation: match && documentationByTest(match),
  };
}

function withoutConditions(measurement: Measurement, { onWarning }: PageOptions): Measurement {
  if (!measurement.coverage.kinds.includes(CONDITIONS)) return measurement;
  onWarning?.("genhtml's pages leave out the conditions. The built-in renderer shows them.");
  return { ...measurement, coverage: measurement.coverage.without(CONDITIONS) };
}

async function writeWithGenhtml(
  genhtml: LcovTool,
  target: string,
  { measurement, title }: ReportContent,
  options: PageOptions,
): Promise<Omit<Findings, 'analyses'>> {
  const withoutSource = await renderWithGenhtml(genhtml, withoutConditions(measurement, options), title, target);
  await options.meanwhile?.();
  return { withoutSource, changedSources: new Map(measurement.changedSources) };
}

/** Returns the content, with the changed sources if those were still to be found. Without `jobs`, no thread starts. */
export async function render(
  target: string,
  content: ReportContent,
  options: PageOptions,
  genhtml?: LcovTool,
): Promise<ReportContent> {
  const { withoutSource, changedSources } = genhtml
    ? await writeWithGenhtml(genhtml, target, content, options)
    : await writePages(target, content, { ...options, jobs: options.jobs ?? 1 });
  if (content.sourcesUnchecked) reportChangedSources(changedSources, options);
  warnOfMissingSources(withoutSource, content.measurement.trees, 'shown with counts only', options.onWarning);
  const size = options.singleFile ? statSync(target).size : 0;
  if (size > MOST_MAILED_BYTES)
    options.onWarning?.(
      `the page has ${formatBytes(size)}, too much for most mail. Narrow it with --include, or compress it.`,
    );
  const measurement = { ...content.measurement, changedSources };
  const summary = { ...content.summary, changedSources: listChangedSources(measurement) };
  return { ...content, measurement, summary, sourcesUnchecked: false };
}
