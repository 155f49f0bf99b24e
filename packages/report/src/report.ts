import { join } from 'node:path';
import { lcovChunks } from '@kernel-cov/capture';
import { listSome, plural, writeDirectory, writeOutput } from '@kernel-cov/gather';
import { findGenhtml, renderWithGenhtml } from './genhtml.js';
import { writePages } from './html/write-pages.js';
import { measure, type ReadOptions } from './measurement.js';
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
}

/** Writes index.html with its pages, merged.info and summary.json: all of them, or none. */
export async function buildReport(options: ReportOptions): Promise<Report> {
  const { outputDir, title = 'Kernel coverage' } = options;
  const genhtml = options.renderer === 'genhtml' ? await findGenhtml() : undefined;
  return writeDirectory(outputDir, options.forceOverride ?? false, async (staging) => {
    const measurement = await measure(options, { hitsByTest: true, neverLoaded: true });
    const summary = summarize(measurement);
    const withoutSource = genhtml
      ? await renderWithGenhtml(genhtml, measurement, title, staging)
      : await writePages(staging, { measurement, summary, title }, options);
    if (withoutSource.length > 0) {
      options.onWarning?.(
        `no source for ${plural(withoutSource.length, 'file')}, shown with counts only: ${listSome(withoutSource)}. ` +
          'Sources are read only from -k, -O and --map.',
      );
    }
    await writeOutput(join(staging, 'merged.info'), lcovChunks(measurement.coverage));
    await writeOutput(join(staging, 'summary.json'), [`${JSON.stringify(summary, null, 2)}\n`]);
    return { indexPage: join(outputDir, 'index.html'), summary };
  });
}
