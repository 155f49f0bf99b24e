import { basename } from 'node:path';
import { type InputError, type Listener, writeOutput } from '@kernel-cov/core';
import {
  gcovDirectory,
  type GcovOptions,
  readGcovDirectory,
  requireFileName,
  testNameOfFile,
  tracefileTestName,
  type TreeOptions,
  Trees,
} from '@kernel-cov/gather';
import { decodeOnce } from './decode-once.js';
import type { EngineOptions } from './engines/engine.js';
import { chooseEngine } from './engines/snapshot-decoder.js';
import { SkipList, type Skipped } from './inputs/skipped.js';
import type { Totals } from './model/totals.js';
import { type ConditionOptions, forTracefile, lcovChunks } from './tracefile/write-lcov.js';

export interface CaptureOptions extends GcovOptions, TreeOptions, EngineOptions, ConditionOptions, Listener {
  /** `.info` is added unless the name ends in that or `.info.gz`. `-` is standard output. */
  output: string;
  /** Fail on an object that cannot be read, instead of skipping it. */
  strict?: boolean;
}

export interface CaptureResult {
  file: string;
  totals: Totals;
  skipped: Skipped[];
}

/** Checks the options that can be wrong, before a reset or a test is spent on them. */
export function captureTrees(options: CaptureOptions): Trees {
  requireFileName(options.output);
  chooseEngine(options);
  return new Trees({ ...options, kernelSource: options.kernelSource ?? process.env.IGT_KERNEL_TREE });
}

/** Writes the running kernel's counters as a tracefile. It never resets them. */
export async function captureCounters(options: CaptureOptions): Promise<CaptureResult> {
  const trees = captureTrees(options);
  const { output } = options;
  const hasSuffix = output === '-' || /\.info(\.gz)?$/.test(output);
  const file = hasSuffix ? output : `${output}.info`;
  let testName = '';
  if (output !== '-') testName = hasSuffix ? testNameOfFile(output) : tracefileTestName(basename(output));

  // The counters are read before the notes: our own work runs kernel code, which would show in them.
  const directory = gcovDirectory(options.gcov);
  const snapshot = readGcovDirectory(directory);

  const skips = new SkipList(options);
  const skip = (error: InputError): void => skips.addObject(directory, error);
  const { coverage, warnings } = await decodeOnce(snapshot, { input: directory, trees, options, skip });
  const skipped = skips.report();
  for (const warning of warnings) options.onWarning?.(warning);
  await writeOutput(file, lcovChunks(forTracefile(coverage, options), testName));
  return { file, totals: coverage.totals(), skipped };
}
