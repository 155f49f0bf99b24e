export { readLinksOfTar } from './archive/links.js';
export { readArchive } from './archive/read.js';
export { looksLikeTar } from './archive/tar-parser.js';
export { gatherBuild, type GatherBuildOptions, type GatherBuildResult } from './build-pack.js';
export {
  checkResettable,
  gcovDirectory,
  type GcovEntry,
  type GcovOptions,
  KERNEL_GCOV_DIRECTORY,
  noCountersError,
  readGcovDirectory,
  resetCounters,
} from './debugfs.js';
export {
  EMPTY_COUNTERS_HINT,
  gatherCounters,
  type GatherOptions,
  type GatherResult,
  packCounters,
  snapshotGcovEntries,
  requireFileName,
} from './gather.js';
export { type FunctionRecord, NoteReader } from './gcov-files/note-reader.js';
export { formatVersion, GcovReader, NEWEST_VERSION, TAG, UnknownFormatError } from './gcov-files/reader.js';
export { GCOV_HEADER_BYTES, stampOf } from './gcov-files/stamp.js';
export type { FunctionStarts } from './paths/function-evidence.js';
export { findNotes } from './paths/note-search.js';
export { compilationDirectory, type NoteLocation, recordedSourcePath, withNoteBytes } from './paths/note-sources.js';
export type { Placement } from './paths/placement.js';
export { type TreeOptions, Trees } from './paths/trees.js';
export type { CarriedNote, ObjectCounters, Snapshot } from './snapshot.js';
export { firstFreeName, testNameOfFile, tracefileTestName } from './test-names.js';
