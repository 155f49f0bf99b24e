export { captureCounters, type CaptureOptions, type CaptureResult } from './capture.js';
export { addDecodingOptions } from './cli/shared-options.js';
export type { EngineOptions } from './engines/engine.js';
export { findLcovTool, ignoringErrors, type LcovTool } from './engines/lcov-tools.js';
export { readOutline } from './engines/note-finder.js';
export { SnapshotDecoder } from './engines/snapshot-decoder.js';
export { CoverageBuilder } from './model/builder.js';
export {
  Coverage,
  endPoint,
  type FileCoverage,
  firstBranchPoint,
  firstFunctionPoint,
  type Hits,
  type Metric,
  METRICS,
  NOT_REACHED,
  type Ratio,
  ratioOf,
  sumTotals,
  type Totals,
  totalsOf,
} from './model/coverage.js';
export { Draft } from './model/draft.js';
export { type Exclusions, readExclusions } from './model/exclusions.js';
export type { RecordedFile } from './model/point-table.js';
export { describeSkipped, SkipList, type Skipped } from './skipped.js';
export { jsonDocuments } from './tracefile/json-documents.js';
export { JSON_FORMAT } from './tracefile/read-json.js';
export { readTracefile } from './tracefile/read.js';
export { byTestChunks, lcovTestName } from './tracefile/write-by-test.js';
export { lcovChunks, sectionChunks } from './tracefile/write-lcov.js';
