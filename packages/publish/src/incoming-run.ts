import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fullestTracefile } from '@kernel-cov/capture';
import { isDirectory, isFile, readText, UsageError } from '@kernel-cov/core';
import {
  choosesTests,
  Filters,
  groupBySubsystem,
  measure,
  type Measurement,
  type ReadOptions,
  REPORT_FILE,
  requireFiles,
  type SubsystemsOf,
  summarize,
  type Summary,
  withRestNarrowed,
} from '@kernel-cov/report';
import * as z from 'zod/mini';
import { namesInReport } from './known-names.js';
import { type Reach, reachOfCoverage, reachOfReport } from './reach.js';
import { DAMAGED_REPORT_HINT, readStored } from './store.js';
import { subsystemsOfRun } from './subsystems.js';

export const storedTest = z.object({ name: z.string(), captureName: z.string(), result: z.nullable(z.string()) });

/** If the input is a finished report, `report` is its directory and its pages are copied. Otherwise they are rendered. */
type Content = { report: string; summary: z.infer<typeof reportSummary> } | { report: undefined; summary: Summary };

/** The run that is to be published. */
export type IncomingRun = Content & {
  measurement: Measurement;
  reach: Reach;
  /** A file's subsystems as pages show them. Undefined if neither the tree nor the report has any. */
  subsystemsOf: SubsystemsOf | undefined;
  /** When the tests ran, in milliseconds, as far as the inputs tell. */
  measuredAt: number;
  /** Whether the runner recorded that time. If not, it is the inputs' modification time, which a copy changes. */
  isTimeRecorded: boolean;
};

const reportSummary = z.object({
  kernelRelease: z.nullable(z.string()),
  filters: z.array(z.string()),
  tests: z.array(storedTest),
  missingTests: z.array(storedTest),
  skipped: z.array(z.object({ file: z.string() })),
  subsystems: z.optional(z.array(z.object({ name: z.string(), files: z.array(z.string()) }))),
});

const isReport = (path: string): boolean =>
  isDirectory(path) && Object.values(REPORT_FILE).every((name) => isFile(join(path, name)));

export async function readIncomingRun(options: ReadOptions): Promise<IncomingRun> {
  const report = options.inputs.find(isReport);
  const isFiltered = new Filters(options).describe().length > 0 || choosesTests(options);
  if (report && (options.inputs.length > 1 || isFiltered || options.allObjects)) {
    throw new UsageError(
      `${report} is a finished report, and is published as it is`,
      'Give it alone and without filters, or give its merged.info.',
    );
  }
  if (report && options.background?.length) {
    throw new UsageError(
      `${report} is a finished report, and is published as it is`,
      'Give --background to cov-report.',
    );
  }
  const measurement = report
    ? await measure(
        {
          ...options,
          inputs: [fullestTracefile(join(report, REPORT_FILE.tracefile))],
          kind: undefined,
          knownNames: namesInReport(report, DAMAGED_REPORT_HINT),
        },
        {},
      )
    : await measure(options, { hitsByTest: true, neverLoaded: true, changedSources: true });
  requireFiles(measurement);
  const content: Content = report
    ? { report, summary: readStored(join(report, REPORT_FILE.summary), reportSummary, DAMAGED_REPORT_HINT) }
    : { report: undefined, summary: summarize(measurement) };
  const { coverage, trees } = measurement;
  const subsystemsOf = subsystemsOfRun(content.summary.subsystems, coverage, trees.source, options);
  if (subsystemsOf && !report) content.summary.subsystems = groupBySubsystem(coverage, subsystemsOf);
  return {
    ...content,
    subsystemsOf: subsystemsOf && withRestNarrowed(subsystemsOf),
    measurement,
    reach: report ? reachOfReport(report) : reachOfCoverage(measurement.coverage),
    ...timeOf(measurement.inputs),
  };
}

function timeOf(inputs: readonly string[]): Pick<IncomingRun, 'measuredAt' | 'isTimeRecorded'> {
  const files = inputs.filter((input) => input !== '-');
  const recorded = [...new Set(files.map((file) => join(dirname(file), '../starttime.txt')))]
    .filter(isFile)
    .map((file) => parseFloat(readText(file)) * 1000)
    .filter(Number.isFinite);
  const isTimeRecorded = recorded.length > 0;
  const times = isTimeRecorded ? recorded : files.map((file) => statSync(file).mtimeMs);
  const latest = times.reduce((a, b) => Math.max(a, b), 0);
  return { measuredAt: Math.round(latest), isTimeRecorded };
}

/** A hash of the run's content. It does not depend on where the trees and the inputs are. */
export function digestOf({ measurement, summary }: IncomingRun, commit: string | null): string {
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
