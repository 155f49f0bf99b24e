import type { Coverage, Skipped } from '@kernel-cov/capture';
import { Trees } from '@kernel-cov/gather';
import { type InputOptions, loadInputs, type Needs } from './inputs/load.js';
import type { NeverLoaded } from './inputs/unloaded.js';

export interface ReadOptions extends InputOptions {}

/** Coverage as read from some inputs. Pass it to the functions that summarize, export and question it. */
export interface Measurement {
  /** The inputs that were read, directories expanded. */
  readonly inputs: readonly string[];
  readonly skipped: readonly Skipped[];
  /** @internal */
  readonly coverage: Coverage;
  /** @internal */
  readonly trees: Trees;
  /** @internal */
  readonly neverLoaded: readonly NeverLoaded[];
  /** @internal */
  readonly compilers: readonly string[];
}

/** Reads archives and tracefiles, and keeps which test hit what. */
export function readCoverage(options: ReadOptions): Promise<Measurement> {
  return measure(options, { hitsByTest: true, neverLoaded: true });
}

export async function measure(options: ReadOptions, needs: Needs): Promise<Measurement> {
  const trees = new Trees(options);
  return { ...(await loadInputs(options, trees, needs)), trees };
}
