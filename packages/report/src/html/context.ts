import type { FileCoverage } from '@kernel-cov/capture';
import type { DocumentedSubtest } from '@kernel-cov/testplan';
import type { Measurement } from '../measurement.js';
import type { FileAnalysis } from '../source/line-states.js';
import type { SourceChange } from '../source/source-check.js';
import type { Summary } from '../summary.js';

/** All that a report's pages are made from. */
export interface ReportContent {
  measurement: Measurement;
  summary: Summary;
  title: string;
  /** The measurement has not looked for changed sources. The source pages then do, since they read them all anyway. */
  sourcesUnchecked?: boolean;
  /** By the index of a test: the documented subtests that it ran. */
  documentation?: Map<number, DocumentedSubtest[]>;
  /** For a report in a site with history, whose own page of changes takes the place of the baseline's. */
  published?: { changesPage: string; historyPage: string };
}

/** What writing the source pages has found out, for the pages that sum them up. */
export interface Findings {
  analyses: Map<FileCoverage, Omit<FileAnalysis, 'states'>>;
  withoutSource: string[];
  changedSources: Map<string, SourceChange>;
}
