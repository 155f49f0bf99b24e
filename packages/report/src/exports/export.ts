import { existsSync } from 'node:fs';
import {
  byTestChunks,
  type ConditionOptions,
  CONDITIONS,
  DATABASE,
  forTracefile,
  lcovChunks,
  lcovTestName,
} from '@kernel-cov/capture';
import { batched, type Chunks, CovError, type Listener, UsageError, wouldReplace, writeOutput } from '@kernel-cov/core';
import { checkOutputAmongInputs } from '../inputs/output-among-inputs.js';
import { protectMeasuredFiles } from '../inputs/protect.js';
import { type Measurement, requireFiles } from '../measurement.js';
import { COBERTURA_MOST_BYTES, coberturaParts } from './cobertura.js';
import { coveralls } from './coveralls.js';
import { csv } from './csv.js';
import { exportDatabase } from './database.js';
import { json } from './json.js';
import { markdownTable } from './markdown.js';
import { sonarqube } from './sonarqube.js';

/** Gives the documents to write: one, unless the consumer limits their size. */
type Writer = (measurement: Measurement, options: ExportOptions) => Iterable<Chunks>;

const WRITERS = {
  lcov: (measurement, options) => {
    const coverage = forTracefile(measurement.coverage, options);
    return [options.byTest ? byTestChunks(coverage) : lcovChunks(coverage, lcovTestName(options.title ?? ''))];
  },
  json: (measurement) => [batched(json(measurement))],
  cobertura: (measurement, { output }) => coberturaParts(measurement, output === '-' ? Infinity : COBERTURA_MOST_BYTES),
  markdown: (measurement, options) => [markdownTable(measurement, options)],
  csv: (measurement) => [batched(csv(measurement))],
  sonarqube: (measurement) => [batched(sonarqube(measurement))],
  coveralls: (measurement, options) => [batched(coveralls(measurement, options))],
} satisfies Record<Exclude<Format, 'database'>, Writer>;

export const FORMATS = ['lcov', 'json', 'cobertura', 'markdown', 'csv', 'sonarqube', 'coveralls', 'database'] as const;
export type Format = (typeof FORMATS)[number];

export interface ExportOptions extends Listener, ConditionOptions {
  /** Compressed if it ends in .gz. `-` is standard output. */
  output: string;
  /** Default: `json` for a name that ends in .json or .json.gz, `database` for .db, .sqlite or .sqlite3, else `lcov`. */
  format?: Format;
  /** Keep which test hit what. For `lcov` only: a database always does. */
  byTest?: boolean;
  /** The test name of a merged tracefile, or the heading of Markdown. */
  title?: string;
  /** Refuse an output that was read with the rest of its directory, instead of warning of it. */
  strict?: boolean;
}

function formatOfName(output: string): Format {
  const name = output.replace(/\.gz$/, '');
  if (DATABASE.test(name)) return 'database';
  return name.endsWith('.json') ? 'json' : 'lcov';
}

export function chooseFormat({ output, format, byTest }: ExportOptions): Format {
  const chosen = format ?? formatOfName(output);
  if (!FORMATS.includes(chosen))
    throw new UsageError(`unknown format "${chosen}"`, `Choose from ${FORMATS.join(', ')}.`);
  if (byTest && chosen !== 'lcov' && chosen !== 'database')
    throw new UsageError(`--by-test cannot be written as ${chosen}`, 'Write a tracefile (.info).');
  if (chosen === 'database' && (output === '-' || output.endsWith('.gz')))
    throw new UsageError('a database is read in place, so it cannot be piped or gzipped', 'Give it -o NAME.db.');
  return chosen;
}

export const canBeReadBack = (format: Format): boolean => ['lcov', 'json', 'database'].includes(format);

/** Returns the files written: `output`, and for large Cobertura output, `NAME-2.xml` and so on. */
export async function exportCoverage(measurement: Measurement, options: ExportOptions): Promise<string[]> {
  const format = chooseFormat(options);
  requireFiles(measurement);
  if (format === 'database') {
    protectMeasuredFiles(options.output, measurement, { mayReplace: measurement.databases.map(({ path }) => path) });
    checkOutputAmongInputs(measurement, options);
    await exportDatabase(measurement, options.output, options);
    return [options.output];
  }
  const partName = (part: number): string =>
    part === 1 ? options.output : options.output.replace(/(\.[^./]+)?(\.gz)?$/, `-${part}$&`);
  const { coverage, inputs, tracefiles } = measurement;
  const mergesTestsInPlace =
    !options.byTest && coverage.tests.length > inputs.length && wouldReplace(options.output, tracefiles);
  const dropsConditions = format === 'lcov' && !options.conditions && coverage.kinds.includes(CONDITIONS);
  if (dropsConditions && wouldReplace(options.output, tracefiles))
    throw new CovError(
      `${options.output} is an input, and would lose its conditions`,
      'Add --conditions, or name another file.',
    );
  if (canBeReadBack(format)) checkOutputAmongInputs(measurement, options);
  const written: string[] = [];
  for (const chunks of WRITERS[format](measurement, options)) {
    const file = partName(written.length + 1);
    protectMeasuredFiles(file, measurement, { mayReplace: canBeReadBack(format) ? tracefiles : [] });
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
  } else if (options.byTest && measurement.databases.some(({ catalog }) => catalog.emptyJobs.length > 0)) {
    options.onWarning?.('a tracefile has whole counts and no background. Ask the database about tests.');
  }
  if (written.length > 1) options.onWarning?.(`split to stay within GitLab's 10 MiB a file: ${written.join(', ')}`);
  const leftOver = partName(written.length + 1);
  if (format === 'cobertura' && existsSync(leftOver))
    options.onWarning?.(`${leftOver} is not part of this export. Remove it if an earlier one left it.`);
  return written;
}
