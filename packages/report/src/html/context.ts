import type { Measurement } from '../measurement.js';
import type { Summary } from '../summary.js';

/** All that a report's pages are made from. */
export interface ReportContent {
  measurement: Measurement;
  summary: Summary;
  title: string;
}
