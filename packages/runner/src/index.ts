export { addVmOptions } from './cli/vm-flags.js';
export { BACKGROUND_DIRECTORY, readBackgroundTimes } from './results/background-times.js';
export { captureNameOf, isResultsDirectory } from './results/jobs.js';
export { costsOf, type Outcomes } from './results/outcomes.js';
export { type Result, worstOf } from './results/protocol.js';
export {
  readAbsentShards,
  readRecordedRun,
  type RecordedJob,
  type RecordedRun,
  secondsOfJob,
} from './results/recorded-run.js';
export { type ResultsOptions, type ResultsSummary, writeResults } from './results/results.js';
export type { RunOptions } from './session/options.js';
export { listTests, resumeTests, type RunSummary, runTests } from './session/runner.js';
export { SUITE_NAMES } from './suites/all.js';
export { VM_OPTIONS } from './targets/vm/kernel-config.js';
