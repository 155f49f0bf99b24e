import { Trees } from '@kernel-cov/gather';
import { inPieces } from '../../../test/support/files.js';
import { pointsOf } from '../../../test/support/tracefiles.js';
import { CoverageBuilder } from '../src/model/builder.js';
import { readTracefile } from '../src/tracefile/read.js';
import { lcovChunks } from '../src/tracefile/write-lcov.js';

/** Merges tracefiles given as text or bytes. */
export async function merge(inputs, { chunkSize = 1 << 20, warnings = [], skipBad = false } = {}) {
  const builder = new CoverageBuilder();
  for (const [index, input] of inputs.entries()) {
    const draft = builder.draft(`input${index}`, 'unnamed');
    try {
      await readTracefile({ head: Buffer.from(input), chunks: inPieces(Buffer.from(input), chunkSize) }, draft);
      builder.accept(draft);
    } catch (error) {
      if (!skipBad) throw error;
    }
  }
  return builder.finish(new Trees(), (warning) => warnings.push(warning));
}

export const asText = (chunks) => Buffer.concat([...chunks]).toString();
export const mergedText = async (inputs, options) => asText(lcovChunks(await merge(inputs, options)));

/** A tracefile's section for /k/drivers/a.c. */
export const sectionOf = (...records) => `SF:/k/drivers/a.c\n${records.join('\n')}\nend_of_record\n`;

/** The merged counts, under keys such as ` line 3` that leave out the file. */
export const mergedPoints = async (...inputs) => pointsOf(await mergedText(inputs), () => '');

export async function warningsOf(...inputs) {
  const warnings = [];
  await merge(inputs, { warnings });
  return warnings;
}
