export { type AnnotatedFile, annotateSource } from './annotate/annotate.js';
export {
  type BaselineComparison,
  type BaselineOptions,
  type ChangedPoints,
  compareWithBaseline,
  groupByFile,
} from './changes/baseline.js';
export { compareCoverage, type Difference, type Gain, type Loss } from './changes/compare.js';
export { addFilterOptions } from './cli/filter-options.js';
export { addInputOptions, addReadOptions, inputsOf, type ReadFlags } from './cli/input-options.js';
export { EXIT_STATUS_HELP, percentage, statusForMissed } from './cli/threshold-options.js';
export {
  type CommitCoverage,
  type RangeCoverage,
  rangeCoverage,
  type RangeOptions,
} from './commits/commit-coverage.js';
export { commitId, gitDiff, runGit } from './commits/git.js';
export { type OutcomeTests, testsForConditions } from './conditions/outcome-tests.js';
export { composeDiffs, FileChange } from './diffs/file-change.js';
export { parseDiff } from './diffs/parse.js';
export { exportPatchCoverage, type PatchExportOptions } from './exports/export-patch.js';
export { exportCoverage, type ExportOptions, type Format } from './exports/export.js';
export { type FeatureCoverage, featureCoverage, type FeatureGroup } from './features/features.js';
export { applyTextFilters } from './filters/baseline-text.js';
export { Filters } from './filters/filters.js';
export type { FilterOptions } from './filters/options.js';
export { type TestsOfLines, testsOfLinesData } from './html/data.js';
export { DATA, type Links, linksFrom, type Page, PAGE, rootFrom } from './html/links.js';
export { type LineListView, lineListView } from './html/pages/line-lists.js';
export { DirectorySite } from './html/site.js';
export { registerPartials, template } from './html/template.js';
export type { BeforeAfterView, Optional } from './html/views.js';
export { choosesTests, EVERY_TEST } from './inputs/test-choice.js';
export { describePoints } from './listings/answers.js';
export { SENSE_CAVEAT } from './conditions/decisions.js';
export { namesOutcomes, patchLines } from './listings/patch.js';
export { measure, type Measurement, readCoverage, type ReadOptions, requireFiles } from './measurement.js';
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
export { REPORT_FILE } from './report-files.js';
export { writeReportTracefile } from './report-tracefile.js';
export { buildReport, DEFAULT_TITLE, render, type Report, type ReportOptions, writeSummary } from './report.js';
export {
  findSubsystems,
  groupBySubsystem,
  membershipIn,
  type SubsystemsOf,
  withRestNarrowed,
} from './subsystems/groups.js';
export { isC } from './source/source-fit.js';
export type { SubsystemCoverage } from './subsystems/figures.js';
export { subsystemCoverage } from './subsystems/subsystem-coverage.js';
export { type FileSummary, summarize, type Summary, type TestSummary } from './summary.js';
export { describeRatio, formatPercent } from './text/percent.js';
export { missedPatchThreshold } from './thresholds.js';
