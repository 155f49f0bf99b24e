import type { Measurement } from '../measurement.js';

/** The lines that ask for these tests in a runner's `--test-list`. */
export function listNames({ runs }: Measurement, tests: readonly string[]): string[] {
  return [...new Set(tests.flatMap((name) => runs.jobs.get(name)?.listNames ?? name))];
}
