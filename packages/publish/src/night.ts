import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDirectory, isFile, readText, UsageError } from '@kernel-cov/core';
import {
  Filters,
  measure,
  type Measurement,
  type ReadOptions,
  REPORT_FILE,
  requireFiles,
  summarize,
  type Summary,
} from '@kernel-cov/report';
import * as z from 'zod/mini';
import { type Reach, reachOfCoverage, reachOfReport } from './reach.js';
import { readStored } from './store.js';

export const storedTest = z.object({ name: z.string(), captureName: z.string(), result: z.nullable(z.string()) });

/** `report` is the directory of a finished report, whose pages are taken as they are. Without one, pages are to be made. */
type Content = { report: string; summary: z.infer<typeof reportSummary> } | { report: undefined; summary: Summary };

/** The run that is to be published. */
export type Night = Content & {
  measurement: Measurement;
  reach: Reach;
  /** When the tests ran, in milliseconds, as far as the inputs tell. */
  measuredAt: number;
  /** Whether a runner recorded that time. A file's own time changes when it is copied. */
  isTimeRecorded: boolean;
};

const reportSummary = z.object({
  kernelRelease: z.nullable(z.string()),
  filters: z.array(z.string()),
  tests: z.array(storedTest),
  missingTests: z.array(storedTest),
  skipped: z.array(z.object({ file: z.string() })),
});

const isReport = (path: string): boolean =>
  isDirectory(path) && Object.values(REPORT_FILE).every((name) => isFile(join(path, name)));

export async function readNight(options: ReadOptions): Promise<Night> {
  const report = options.inputs.find(isReport);
  if (report && (options.inputs.length > 1 || new Filters(options).describe().length > 0 || options.allObjects)) {
    throw new UsageError(
      `${report} is a finished report, and is published as it is`,
      'Give it alone and without filters, or give its merged.info.',
    );
  }
  const measurement = report
    ? await measure({ ...options, inputs: [join(report, REPORT_FILE.tracefile)], kind: undefined }, {})
    : await measure(options, { hitsByTest: true, neverLoaded: true, changedSources: true });
  requireFiles(measurement);
  const content: Content = report
    ? { report, summary: readStored(join(report, REPORT_FILE.summary), reportSummary, 'Make the report again.') }
    : { report: undefined, summary: summarize(measurement) };
  return {
    ...content,
    measurement,
    reach: report ? reachOfReport(report) : reachOfCoverage(measurement.coverage),
    ...timeOf(measurement.inputs),
  };
}

function timeOf(inputs: readonly string[]): Pick<Night, 'measuredAt' | 'isTimeRecorded'> {
  const files = inputs.filter((input) => input !== '-');
  const starts = [...new Set(files.map((file) => join(dirname(file), '../starttime.txt')))]
    .filter(isFile)
    .map((file) => parseFloat(readText(file)) * 1000);
  const times = starts.some(Number.isFinite)
    ? starts.filter(Number.isFinite)
    : files.map((file) => statSync(file).mtimeMs);
  return {
    measuredAt: Math.round(times.reduce((latest, time) => Math.max(latest, time), 0)),
    isTimeRecorded: starts.some(Number.isFinite),
  };
}

/** Equal for equal content, wherever the trees and the inputs lie. */
export function digestOf({ measurement, summary }: Night, commit: string | null): string {
  const { coverage } = measurement;
  const tests = [summary.tests, summary.missingTests].map((list) => list.map(({ name, result }) => [name, result]));
  const hash = createHash('sha256').update(JSON.stringify([commit, summary.filters, tests]));
  for (const file of coverage.files) {
    hash.update(JSON.stringify([file.name, file.functions.names]));
    for (const kind of file.kinds) {
      if (kind.matchedBy === 'place') hash.update(kind.linesOf(file));
      hash.update(file[kind.name].counts);
    }
  }
  return hash.digest('hex').slice(0, 32);
}
