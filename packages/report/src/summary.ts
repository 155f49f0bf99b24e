import { type DroppedRecord, type NeverLoaded, type Skipped, type Totals, totalsOf } from '@kernel-cov/capture';
import type { BaselineComparison } from './changes/baseline.js';
import type { FeatureCoverage } from './features/features.js';
import type { Dropped } from './filters/dropped.js';
import { kernelReleaseOf } from './inputs/kernel-release.js';
import type { Measurement } from './measurement.js';
import type { PatchCoverage } from './patch/patch-coverage.js';
import { type BackgroundSummary, summarizeBackground } from './questions/background.js';
import type { SubsystemCoverage } from './subsystems/figures.js';

export interface FileSummary extends Totals {
  /** Relative to the kernel tree. */
  name: string;
  path: string;
}

export interface TestSummary {
  name: string;
  /** The name of its archive, or in its tracefile. */
  captureName: string;
  /** From the runner's results, where the inputs sit in a results directory. */
  result: string | null;
  seconds: number | null;
}

/** A file whose source is not the one that was built. */
export interface ChangedSource {
  name: string;
  /** How that is known, as a phrase. */
  evidence: string;
}

/** The content of summary.json. Later versions only add fields. */
export interface Summary {
  formatVersion: 1;
  kernelRelease: string | null;
  compilers: string[];
  /** One phrase for each filter that was applied. */
  filters: string[];
  /** What they dropped, if anything. */
  dropped?: Dropped[];
  totals: Totals;
  inputsRead: number;
  skipped: Skipped[];
  droppedRecords: DroppedRecord[];
  changedSources: ChangedSource[];
  neverLoaded: NeverLoaded[];
  tests: TestSummary[];
  /** The tests that the runner had, and that left no readable capture. */
  missingTests: TestSummary[];
  files: FileSummary[];
  /** Where empty jobs were captured. */
  background?: BackgroundSummary;
  /** In a report made with those options. */
  patch?: PatchCoverage;
  baseline?: BaselineComparison;
  features?: FeatureCoverage;
  /** In a report whose `kernelSource` has a MAINTAINERS file. */
  subsystems?: SubsystemCoverage[];
}

export const listChangedSources = ({ changedSources }: Measurement): ChangedSource[] =>
  [...changedSources].map(([name, { evidence }]) => ({ name, evidence }));

export function summarize(measurement: Measurement): Summary {
  const { coverage, runs, filtering } = measurement;
  const describeTest = (name: string, captureName = name): TestSummary => ({
    name,
    captureName,
    result: runs.jobs.get(name)?.result ?? null,
    seconds: runs.jobs.get(name)?.seconds ?? null,
  });
  return {
    formatVersion: 1,
    kernelRelease: runs.kernelReleases.join(', ') || (kernelReleaseOf(measurement.trees) ?? null),
    compilers: [...measurement.compilers],
    filters: [...filtering.descriptions],
    ...(filtering.dropped.length > 0 && { dropped: filtering.dropped.map((each) => ({ ...each })) }),
    totals: coverage.totals(),
    inputsRead: measurement.inputs.length,
    skipped: [...measurement.skipped],
    droppedRecords: [...measurement.droppedRecords],
    changedSources: listChangedSources(measurement),
    neverLoaded: [...measurement.neverLoaded],
    tests: coverage.tests.map(({ name, captureName }) => describeTest(name, captureName)),
    missingTests: runs.missing.map(({ name, captures }) => describeTest(name, captures[0])),
    files: coverage.files.map((file) => ({ name: file.name, path: file.path, ...totalsOf(file) })),
    ...(coverage.background && { background: summarizeBackground(coverage) }),
  };
}
