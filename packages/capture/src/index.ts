export { captureCounters, type CaptureOptions, type CaptureResult } from './capture.js';
export { addDecodingOptions } from './cli/shared-options.js';
export type { Focus } from './database/focus.js';
export { writeDatabase } from './database/write.js';
export { findLcovTool, ignoringErrors, type LcovTool } from './engines/lcov-tools.js';
export { BuiltObjects, type UnmeasuredCode } from './inputs/built-objects.js';
export { isOurDatabase, type StoredInput } from './inputs/databases.js';
export type { DroppedRecord } from './inputs/dropped-records.js';
export { DATABASE, fullestTracefile, TRACEFILE, TWIN_DIRECTORY, twinWithConditions } from './inputs/find.js';
export { type Loaded, loadInputs } from './inputs/load.js';
export type { InputOptions, Needs } from './inputs/options.js';
export { describeSkipped, SkipList, type Skipped } from './inputs/skipped.js';
export type { NeverLoaded } from './inputs/unloaded.js';
export type { TestChooser } from './model/builder.js';
export { Background, type Circumstances, type EmptyJob, EmptyJobs } from './model/background.js';
export {
  Coverage,
  endPoint,
  type FileCoverage,
  firstFunctionPoint,
  firstPointOf,
  mapColumns,
  pointRange,
  type TestCapture,
  totalsOf,
} from './model/coverage.js';
export { type Exclusions, readExclusions } from './model/exclusions.js';
export type { Hits } from './model/hits.js';
export {
  BRANCHES,
  type ByKind,
  CONDITIONS,
  FUNCTIONS,
  type Kind,
  type KindName,
  KINDS,
  kindsIn,
  LINES,
  mapAllKinds,
  mapKinds,
  NOT_REACHED,
} from './model/kinds.js';
export { hitTranslator } from './model/matching-points.js';
export { placeKey } from './model/merge-rows.js';
export { type Outcome, outcomeAt } from './model/outcomes.js';
export { pairTotals, type Ratio, ratioIn, ratioOf, ratiosOf, sumTotals, type Totals } from './model/totals.js';
export { jsonDocuments } from './tracefile/json-documents.js';
export { JSON_FORMAT } from './tracefile/read-json.js';
export { byTestChunks, lcovTestName } from './tracefile/write-by-test.js';
export { type ConditionOptions, forTracefile, lcovChunks, sectionChunks } from './tracefile/write-lcov.js';
