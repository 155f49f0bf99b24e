import { writeDatabase } from '@kernel-cov/capture';
import type { Listener } from '@kernel-cov/core';
import { kernelReleaseOf } from '../inputs/kernel-release.js';
import { storeRuns } from '../inputs/run-facts.js';
import { storeClocks, type StoredFacts } from '../inputs/stored-facts.js';
import type { Measurement } from '../measurement.js';
import { TestMatrix } from '../questions/test-matrix.js';

/** The measurement must have been read with `hitsByTest` and `reachedBranches`. */
export function exportDatabase(measurement: Measurement, file: string, listener: Listener): Promise<void> {
  const { coverage, trees, runs, objects, compilers, skipped, droppedRecords, doubts } = measurement;
  const notes = objects.toStore();
  const sources = [
    ...coverage.files.map(({ name }) => name),
    ...notes.neverLoaded.map(({ name }) => name.replace(/gcno$/, 'c')),
  ];
  const facts: StoredFacts = {
    runs: storeRuns(runs, kernelReleaseOf(trees)),
    clocks: storeClocks(
      measurement.findClocks().map((clock) => clock.refinedFor?.(coverage.files) ?? clock),
      sources,
    ),
    sourceHashes: measurement.times.storedSources.toStore(coverage.files, measurement.changedSources),
    filters: measurement.filtering.descriptions,
    ...measurement.earlierFilters.lossesAfter(measurement.unfiltered, coverage),
  };
  const matrix = TestMatrix.of(coverage);
  return writeDatabase(
    file,
    {
      coverage,
      trees,
      tests: { outcomeOf: (test) => runs.jobs.get(test) ?? {}, bitsAt: (point) => matrix.bitsAt(point) },
      describeCapture: (test, input) => runs.captureOf(test, input),
      notes,
      compilers,
      skipped,
      droppedRecords,
      warnings: doubts,
      facts,
    },
    listener,
  );
}
