import { join } from 'node:path';
import { lcovChunks } from '@kernel-cov/capture';
import { writeDirectory, writeOutput } from '@kernel-cov/gather';
import { findGenhtml, renderWithGenhtml } from './genhtml.js';
import { writePages } from './html/write-pages.js';
import { measure, type Measurement, type ReadOptions, requireFiles } from './measurement.js';
import { warnOfMissingSources } from './source/source-text.js';
import { summarize, type Summary } from './summary.js';

export const RENDERERS = ['built-in', 'genhtml'] as const;

export interface ReportOptions extends ReadOptions {
  outputDir: string;
  /** Replace an earlier report in `outputDir`. Files that we did not write stay. */
  forceOverride?: boolean;
  renderer?: (typeof RENDERERS)[number];
  title?: string;
}

export interface Report {
  indexPage: string;
  summary: Summary;
  measurement: Measurement;
}

/** Writes index.html with its pages, merged.info and summary.json: all of them, or none. */
export async function buildReport(options: ReportOptions): Promise<Report> {
  const { outputDir, title = 'Kernel coverage' } = options;
  const genhtml = options.renderer === 'genhtml' ? await findGenhtml() : undefined;
  return writeDirectory(outputDir, options.forceOverride ?? false, async (staging) => {
    const measurement = await measure(options, { hitsByTest: true, neverLoaded: true });
    requireFiles(measurement);
    const summary = summarize(measurement);
    const withoutSource = genhtml
      ? await renderWithGenhtml(genhtml, measurement, title, staging)
      : await writePages(staging, { measurement, summary, title }, options);
    warnOfMissingSources(withoutSource, 'shown with counts only', options.onWarning);
    await writeOutput(join(staging, 'merged.info'), lcovChunks(measurement.coverage));
    await writeOutput(join(staging, 'summary.json'), [`${JSON.stringify(summary, null, 2)}\n`]);
    return { indexPage: join(outputDir, 'index.html'), summary, measurement };
  });
}
