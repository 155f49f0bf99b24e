import { Trees } from '@kernel-cov/gather';
import { inPieces } from '../../../test/support/files.js';
import { CoverageBuilder, lcovChunks, readTracefile } from '../src/index.js';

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
