import type { InputError, Listener } from '@kernel-cov/core';
import type { Snapshot, Trees } from '@kernel-cov/gather';
import { BuildCache, type CachedCapture } from './cache/build-cache.js';
import type { EngineOptions } from './engines/engine.js';
import { SnapshotDecoder } from './engines/snapshot-decoder.js';
import { CoverageBuilder } from './model/builder.js';
import { describeNegativeCounts, NOTHING_RAN } from './model/count-warnings.js';
import type { Coverage } from './model/coverage.js';

interface Context {
  input: string;
  trees: Trees;
  options: EngineOptions & Listener;
  skip(error: InputError): void;
}

interface Decoded {
  coverage: Coverage;
  warnings: string[];
}

/** Decodes the one snapshot of a command that a runner starts for every test. So it keeps what it can for the next. */
export async function decodeOnce(snapshot: Snapshot, { input, trees, options, skip }: Context): Promise<Decoded> {
  const builder = new CoverageBuilder(false);
  const decoder = new SnapshotDecoder(builder.points, trees, options);
  const withoutNote: InputError[] = [];
  const objects = decoder.locate(snapshot, (_, error) => withoutNote.push(error));
  const cache = decoder.usesBuiltIn ? BuildCache.open(objects, trees) : undefined;
  const cached = cache?.decode();
  if (cached) {
    for (const error of withoutNote) skip(error);
    return withCountWarnings(cached);
  }

  const draft = builder.draft(input, '');
  const skipped = await decoder.decode(snapshot, draft);
  for (const error of skipped) skip(error);
  builder.accept(draft);
  const { negativeCounts } = builder;
  const all: string[] = [];
  const coverage = builder.finish(cache?.surveyor ?? trees, (warning) => all.push(warning));
  const warnings = all.filter(
    (warning) => warning !== NOTHING_RAN && warning !== describeNegativeCounts(negativeCounts),
  );
  if (cache && skipped.length === withoutNote.length && !decoder.hasUsedLcov) {
    cache.save(
      coverage,
      objects.map(({ location }) => decoder.builtIn.noteAt(location)),
      warnings,
    );
  }
  return withCountWarnings({ coverage, warnings, negativeCounts });
}

function withCountWarnings({ coverage, warnings, negativeCounts }: CachedCapture): Decoded {
  const somethingRan = Object.values(coverage.totals()).some(({ hit }) => hit > 0);
  return {
    coverage,
    warnings: [
      ...warnings,
      ...(negativeCounts > 0 ? [describeNegativeCounts(negativeCounts)] : []),
      ...(coverage.files.length > 0 && !somethingRan ? [NOTHING_RAN] : []),
    ],
  };
}
