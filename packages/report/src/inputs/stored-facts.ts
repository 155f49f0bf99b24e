import type { StoredInput } from '@kernel-cov/capture';
import type { Clock } from '../source/build-times.js';
import type { SourceHashes } from '../source/stored-sources.js';
import type { StoredRuns } from './run-facts.js';

/** A `Clock` as it stood when a database was made, since the notes may be gone or rebuilt by the time of a question. */
interface StoredClock {
  phrase: string;
  earliest: number;
  deadlines: [name: string, time: number][];
  /** For any other source. */
  deadline: number;
}

/** What a database keeps besides the coverage. */
export interface StoredFacts {
  runs: StoredRuns;
  clocks: StoredClock[];
  sourceHashes: SourceHashes;
  /** The filters that were applied before it was written. */
  filters: string[];
  /** The source files of which those dropped any line. */
  thinnedFiles: string[];
  /** Those of which they dropped any branch. */
  filesLackingBranches: string[];
}

export const factsOf = ({ catalog }: StoredInput): StoredFacts => catalog.facts as StoredFacts;

export function storeClocks(clocks: readonly Clock[], names: readonly string[]): StoredClock[] {
  const stored = clocks
    .filter(({ earliest }) => Number.isFinite(earliest))
    .map((clock): StoredClock => {
      const deadline = clock.deadlineOf('');
      const deadlines = names.map((name): [string, number] => [name, clock.deadlineOf(name)]);
      return {
        phrase: clock.phrase,
        earliest: clock.earliest,
        deadline,
        deadlines: deadlines.filter(([, time]) => time !== deadline),
      };
    });
  // The shards of one run have the same.
  return [...new Map(stored.map((clock) => [JSON.stringify(clock), clock])).values()];
}

export function storedClocks(databases: readonly StoredInput[]): Clock[] {
  return databases
    .flatMap((database) => factsOf(database).clocks)
    .map(({ phrase, earliest, deadlines, deadline }) => {
      const byName = new Map(deadlines);
      return { phrase, earliest, deadlineOf: (name) => byName.get(name) ?? deadline };
    });
}
