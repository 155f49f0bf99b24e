import { existsSync } from 'node:fs';
import { byTestChunks, lcovChunks, lcovTestName } from '@kernel-cov/capture';
import { batched, type Chunks, type Listener, UsageError, wouldReplace, writeOutput } from '@kernel-cov/core';
import { protectMeasuredFiles } from '../inputs/protect.js';
import { type Measurement, requireFiles } from '../measurement.js';
import { COBERTURA_MOST_BYTES, coberturaParts } from './cobertura.js';
import { coveralls } from './coveralls.js';
import { csv } from './csv.js';
import { json } from './json.js';
import { markdownTable } from './markdown.js';
import { sonarqube } from './sonarqube.js';

/** Gives the documents to write: one, unless the consumer limits their size. */
type Writer = (measurement: Measurement, options: ExportOptions) => Iterable<Chunks>;

const WRITERS = {
  lcov: ({ coverage }, { byTest, title = '' }) => [
    byTest ? byTestChunks(coverage) : lcovChunks(coverage, lcovTestName(title)),
  ],
  json: (measurement) => [batched(json(measurement))],
  cobertura: (measurement, { output }) => coberturaParts(measurement, output === '-' ? Infinity : COBERTURA_MOST_BYTES),
  markdown: (measurement, options) => [markdownTable(measurement, options)],
  csv: (measurement) => [batched(csv(measurement))],
  sonarqube: (measurement) => [batched(sonarqube(measurement))],
  coveralls: (measurement, options) => [batched(coveralls(measurement, options))],
} satisfies Record<Format, Writer>;

export const FORMATS = ['lcov', 'json', 'cobertura', 'markdown', 'csv', 'sonarqube', 'coveralls'] as const;
export type Format = (typeof FORMATS)[number];

export interface ExportOptions extends Listener {
  /** Compressed if it ends in .gz. `-` is standard output. */
  output: string;
  /** Default: `json` for a name that ends in .json or .json.gz, else `lcov`. */
  format?: Format;
  /** Keep which test hit what. For `lcov` only. */
  byTest?: boolean;
  /** The test name of a merged tracefile, or the heading of Markdown. */
  title?: string;
}

export function chooseFormat({ output, format, byTest }: ExportOptions): Format {
  const chosen = format ?? (/\.json(\.gz)?$/.test(output) ? 'json' : 'lcov');
  if (!FORMATS.includes(chosen))
    throw new UsageError(`unknown format "${chosen}"`, `Choose from ${FORMATS.join(', ')}.`);
  if (byTest && chosen !== 'lcov')
    throw new UsageError(`--by-test cannot be written as ${chosen}`, 'Write a tracefile (.info).');
  return chosen;
}

export const canBeReadBack = (format: Format): boolean => format === 'lcov' || format === 'json';

/** Returns the files written: `output`, and for large Cobertura output, `NAME-2.xml` and so on. */
export async function exportCoverage(measurement: Measurement, options: ExportOptions): Promise<string[]> {
  const format = chooseFormat(options);
  requireFiles(measurement);
  const partName = (part: number): string =>
    part === 1 ? options.output : options.output.replace(/(\.[^./]+)?(\.gz)?$/, `-${part}$&`);
  const { coverage, inputs, tracefiles } = measurement;
  const mergesTestsInPlace =
    !options.byTest && coverage.tests.length > inputs.length && wouldReplace(options.output, tracefiles);
  const written: string[] = [];
  for (const chunks of WRITERS[format](measurement, options)) {
    const file = partName(written.length + 1);
    protectMeasuredFiles(file, measurement, { mayReplaceTracefile: canBeReadBack(format) });
    await writeOutput(file, chunks);
    written.push(file);
  }
  if (mergesTestsInPlace)
    options.onWarning?.(`${options.output} now holds all the tests as one. To keep them apart, merge with --by-test.`);
  if (options.byTest && measurement.backgroundSources.length > 0) {
    options.onWarning?.(
      'a tracefile has whole counts and no background. ' +
        `To ask it about tests, add --background ${measurement.backgroundSources[0]}.`,
    );
  }
  if (written.length > 1) options.onWarning?.(`split to stay within GitLab's 10 MiB a file: ${written.join(', ')}`);
  const leftOver = partName(written.length + 1);
  if (format === 'cobertura' && existsSync(leftOver))
    options.onWarning?.(`${leftOver} is not part of this export. Remove it if an earlier one left it.`);
  return written;
}
