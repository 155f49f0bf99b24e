// The library API. All that is exported here is kept working in every later release.
export {
  CovError,
  gatherBuild,
  type GatherBuildOptions,
  type GatherBuildResult,
  gatherCounters,
  type GatherOptions,
  type GatherResult,
  resetCounters,
} from '@kernel-cov/gather';
export {
  captureCounters,
  type CaptureOptions,
  type CaptureResult,
  listTests,
  type Ratio,
  type ResultsOptions,
  type ResultsSummary,
  resumeTests,
  type RunOptions,
  type RunSummary,
  runTests,
  type Skipped,
  type Totals,
  writeResults,
} from '@kernel-cov/capture';
export * from '@kernel-cov/report';
