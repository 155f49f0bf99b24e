import { renameSync, statSync } from 'node:fs';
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
import type { ReportContent } from './html/context.js';
import { findGenhtml, renderWithGenhtml } from './html/genhtml.js';
import { type PageOptions, writePages } from './html/write-pages.js';
import { protectMeasuredFiles, protectNamedFiles } from './inputs/protect.js';
import { measure, type Measurement, requireFiles } from './measurement.js';
import { warnOfSingleTest } from './questions/single-test.js';
import { REPORT_FILE } from './report-files.js';
import { writeReportTracefile } from './report-tracefile.js';
import { warnOfMissingSources } from './source/source-text.js';
import { findSubsystems, groupBySubsystem } from './subsystems/groups.js';
import { summarize, type Summary } from './summary.js';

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
    const content = await gatherContent(options);
    await render(singleFile ? join(staging, REPORT_FILE.index) : staging, content, options, genhtml);
    await writeReportTracefile(join(staging, REPORT_FILE.tracefile), content.measurement.coverage, options);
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
  const content = await gatherContent(options);
  protectMeasuredFiles(file, content.measurement);
  const temporary = claimTemporary(dirname(file));
  try {
    await render(temporary, content, options);
    renameSync(temporary, file);
  } catch (error) {
    throw asWriteError(file, error);
  } finally {
    releaseTemporary(temporary);
  }
  return { indexPage: file, summary: content.summary, measurement: content.measurement };
}

async function gatherContent(options: ReportOptions): Promise<ReportContent> {
  const plans = readTestPlans(options.testplan ?? [], { onWarning: options.onWarning });
  const measurement = await measure(options, { hitsByTest: true, neverLoaded: true, changedSources: true });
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
    documentation: match && documentationByTest(match),
  };
}

function withoutConditions(measurement: Measurement, { onWarning }: PageOptions): Measurement {
  if (!measurement.coverage.kinds.includes(CONDITIONS)) return measurement;
  onWarning?.("genhtml's pages leave out the conditions. The built-in renderer shows them.");
  return { ...measurement, coverage: measurement.coverage.without(CONDITIONS) };
}

export async function render(
  target: string,
  content: ReportContent,
  options: PageOptions,
  genhtml?: LcovTool,
): Promise<void> {
  const withoutSource = genhtml
    ? await renderWithGenhtml(genhtml, withoutConditions(content.measurement, options), content.title, target)
    : await writePages(target, content, options);
  warnOfMissingSources(withoutSource, content.measurement.trees, 'shown with counts only', options.onWarning);
  const size = options.singleFile ? statSync(target).size : 0;
  if (size > MOST_MAILED_BYTES)
    options.onWarning?.(
      `the page has ${formatBytes(size)}, too much for most mail. Narrow it with --include, or compress it.`,
    );
}
