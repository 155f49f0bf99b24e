export {
  type BaselineComparison,
  type BaselineOptions,
  type ChangedPoints,
  compareWithBaseline,
} from './changes/baseline.js';
export { exportCoverage, type ExportOptions, type Format } from './exports/export.js';
export { featureCoverage, type FeatureCoverage, type FeatureGroup } from './features/features.js';
export type { FilterOptions } from './filters/options.js';
export { type Publication, publish, type PublishOptions, rebuildIndex, type SiteOptions } from './history/publish.js';
export type { NeverLoaded } from './inputs/unloaded.js';
export { type Measurement, readCoverage, type ReadOptions } from './measurement.js';
export {
  type PatchCoverage,
  patchCoverage,
  type PatchFile,
  type PatchLine,
  type PatchOptions,
} from './patch/patch-coverage.js';
export { type Selection, type SelectOptions, selectTests } from './questions/select.js';
export { testsFor } from './questions/tests-for.js';
export { type UniqueCoverage, uniqueCoverage } from './questions/unique.js';
export { buildReport, type Report, type ReportOptions } from './report.js';
export { type FileSummary, summarize, type Summary, type TestSummary } from './summary.js';
