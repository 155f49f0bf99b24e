import { type Skipped, type Totals, totalsOf } from '@kernel-cov/capture';
import { kernelReleaseOf } from './inputs/kernel-release.js';
import type { NeverLoaded } from './inputs/unloaded.js';
import type { Measurement } from './measurement.js';

export interface FileSummary extends Totals {
  /** Relative to the kernel tree. */
  name: string;
  path: string;
}

export interface TestSummary {
  name: string;
}

/** The content of summary.json. Later versions only add fields. */
export interface Summary {
  formatVersion: 1;
  kernelRelease: string | null;
  compilers: string[];
  /** One phrase for each filter that was applied. */
  filters: string[];
  totals: Totals;
  inputsRead: number;
  skipped: Skipped[];
  neverLoaded: NeverLoaded[];
  tests: TestSummary[];
  files: FileSummary[];
}

export function summarize(measurement: Measurement): Summary {
  const { coverage } = measurement;
  return {
    formatVersion: 1,
    kernelRelease: kernelReleaseOf(measurement.trees) ?? null,
    compilers: [...measurement.compilers],
    filters: [...measurement.filtering.descriptions],
    totals: coverage.totals(),
    inputsRead: measurement.inputs.length,
    skipped: [...measurement.skipped],
    neverLoaded: [...measurement.neverLoaded],
    tests: coverage.tests.map(({ name }) => ({ name })),
    files: coverage.files.map((file) => ({ name: file.name, path: file.path, ...totalsOf(file) })),
  };
}
