export { ancestorsOf } from './ancestors.js';
export { readArchive } from './archive/read.js';
export { looksLikeTar } from './archive/tar-parser.js';
export { gatherBuild, type GatherBuildOptions, type GatherBuildResult } from './build-pack.js';
export {
  cleanUpOnSignals,
  collect,
  EXIT,
  flagsWithValue,
  numberBetween,
  runCommand,
  STOP_SIGNALS,
} from './cli/command.js';
export { Terminal } from './cli/terminal.js';
export { checkResettable, gcovDirectory, type GcovOptions, readGcovDirectory, resetCounters } from './debugfs.js';
export {
  asReadError,
  asWriteError,
  CovError,
  describeError,
  errorCode,
  InputError,
  type Listener,
  orInputError,
  UsageError,
} from './errors.js';
export { EMPTY_COUNTERS_HINT, gatherCounters, type GatherOptions, type GatherResult } from './gather.js';
export { type FunctionRecord, NoteReader } from './gcov-files/note-reader.js';
export { formatVersion, GcovReader, NEWEST_VERSION, TAG, UnknownFormatError } from './gcov-files/reader.js';
export { GCOV_HEADER_BYTES, stampOf } from './gcov-files/stamp.js';
export { addToGroup } from './grouping.js';
export { borrowFile, type ByteStream, displayName, openBytes } from './input/bytes.js';
export {
  asciiCompatible,
  decodeBytes,
  decodeText,
  LINE_END,
  readText,
  readTextIfPresent,
  readTextInput,
  splitLines,
} from './input/text.js';
export { isDirectory, isFile, listFiles, realPathOf, walk } from './input/walk.js';
export { formatBytes, LIMITS } from './limits.js';
export { ByteWriter } from './output/byte-writer.js';
export { writeOrDrop } from './output/closed-pipe.js';
export { writeDirectory } from './output/directory.js';
export { batched, type Chunks, writeOutput } from './output/file.js';
export { isLockName, withLock } from './output/lock.js';
export { readManifest } from './output/manifest.js';
export { makeDirectories } from './output/places.js';
export { claimTemporary, isTemporaryName, releaseTemporary } from './output/temporary.js';
export { yieldToEvents } from './pace.js';
export type { FunctionStarts } from './paths/function-evidence.js';
export { findNotes } from './paths/note-search.js';
export { borrowNote, compilationDirectory, type NoteLocation, recordedSourcePath } from './paths/note-sources.js';
export { type Placement, type TreeOptions, Trees } from './paths/trees.js';
export { bootId, identify, isAlive, killGroup, type ProcessIdentity, readOrEmpty } from './processes.js';
export { compileRegex, escapeRegex } from './regex.js';
export type { CarriedNote, ObjectCounters, Snapshot } from './snapshot.js';
export { firstFreeName, testNameOfFile, tracefileTestName } from './test-names.js';
export { VERSION } from './version.js';
export { compareText, listSome, plural, printable } from './words.js';
