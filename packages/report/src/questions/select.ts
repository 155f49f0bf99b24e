import { costsOf } from '@kernel-cov/capture';
import type { Listener } from '@kernel-cov/gather';
import type { Measurement } from '../measurement.js';
import { alignPatch, warnOfAlignment } from '../patch/align.js';
import { readPatch } from '../patch/read.js';
import { touchedPoints } from '../patch/touched.js';
import { linePoints } from './points-by-file.js';
import { coverGreedily } from './set-cover.js';
import { listNames } from './test-list.js';
import { TestMatrix } from './test-matrix.js';

export interface SelectOptions extends Listener {
  /** A diff, a directory of patches or `-`. With it, only the lines that it replaces or touches need be reached. */
  patch?: string;
}

export interface Selection {
  /** In the order of the names, as lines for a runner's `--test-list`. */
  tests: string[];
  /** How many of the lines asked for they reach, and how many no test does. */
  lines: number;
  unreachedLines: number;
  /** Their time together, or null unless the results give every one's. */
  seconds: number | null;
}

/** A short list of tests that reaches every line that all the tests do. */
export async function selectTests(measurement: Measurement, options: SelectOptions = {}): Promise<Selection> {
  const { coverage, runs } = measurement;
  let points: number[];
  if (options.patch === undefined) {
    points = linePoints(coverage);
  } else {
    const files = alignPatch(measurement, await readPatch(options.patch));
    warnOfAlignment(
      files.filter(({ side }) => side !== 'old'),
      options.onWarning,
    );
    points = files.flatMap(touchedPoints);
  }

  const matrix = TestMatrix.of(coverage);
  const demands = matrix.distinctSets(points);
  const reached = demands.reduce((sum, { weight }) => sum + weight, 0);
  const times = coverage.tests.map(({ name }) => runs.jobs.get(name)?.seconds);
  const picked = coverGreedily(demands, costsOf(times)).sort((a, b) => a - b);
  const seconds = picked.reduce((sum, index) => sum + (times[index] ?? NaN), 0);
  return {
    tests: listNames(
      measurement,
      picked.map((index) => coverage.tests[index].name),
    ),
    lines: reached,
    unreachedLines: points.length - reached,
    seconds: Number.isNaN(seconds) ? null : Math.round(seconds * 1000) / 1000,
  };
}
