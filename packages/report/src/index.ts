export type { NeverLoaded } from './inputs/unloaded.js';
export { type Measurement, readCoverage, type ReadOptions } from './measurement.js';
export { buildReport, type Report, type ReportOptions } from './report.js';
export { type FileSummary, summarize, type Summary, type TestSummary } from './summary.js';
export { exportCoverage, type ExportOptions, type Format } from './exports/export.js';
export type { FilterOptions } from './filters/options.js';
