export { builtPart } from './built-parts.js';
export { parseWithAliases } from './cli/aliases.js';
export {
  cleanUpOnSignals,
  collect,
  EXIT,
  flagsWithValue,
  numberBetween,
  onlyOnce,
  runCommand,
  STOP_SIGNALS,
  stopSignal,
} from './cli/command.js';
export { printJson, printLines } from './cli/print.js';
export { Terminal } from './cli/terminal.js';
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
export { addToGroup, batchesOf } from './grouping.js';
export { type ByteStream, displayName, openBytes, readFileBytes, withFileBytes } from './input/bytes.js';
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
export { isDirectory, isFile, listFiles, realPathOf, walk, type WalkEntry, type WalkOptions } from './input/walk.js';
export { formatBytes, LIMITS } from './limits.js';
export { ByteWriter } from './output/byte-writer.js';
export { writeOrDrop } from './output/closed-pipe.js';
export { writeDirectory } from './output/directory.js';
export { batched, type Chunks, writeOutput } from './output/file.js';
export { isLockName, withLock } from './output/lock.js';
export { readManifest } from './output/manifest.js';
export { overwriteError, refuseOverwrite, wouldReplace } from './output/overwrite.js';
export { makeDirectories } from './output/places.js';
export { claimTemporary, isTemporaryName, releaseTemporary } from './output/temporary.js';
export { yieldToEvents } from './pace.js';
export { bootId, identify, isAlive, killGroup, type ProcessIdentity, readOrEmpty } from './processes.js';
export { findProgram, isExecutable, runTool } from './programs.js';
export { indexInSorted, lowerBound } from './sorted.js';
export { ancestorsOf } from './text/ancestors.js';
export { csvField, markdown, markdownRow, xml } from './text/escape.js';
export { compileRegex, escapeRegex } from './text/regex.js';
export { safeName, safePath } from './text/safe-path.js';
export { compareText, listSome, plural, printable } from './text/words.js';
export { mapInOrder } from './threads/in-order.js';
export { type ThreadOptions, ThreadPool } from './threads/pool.js';
export { serve } from './threads/serve.js';
export { VERSION } from './version.js';
