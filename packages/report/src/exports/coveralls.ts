import { createHash } from 'node:crypto';
import { CovError, type Listener } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { SourceText, warnOfMissingSources } from '../source/source-text.js';

/** The `source_files` of a Coveralls job. It wants each file's digest and length, so it needs the sources. */
export function* coveralls({ coverage, trees }: Measurement, { onWarning }: Listener): Iterable<string> {
  const withoutSource: string[] = [];
  let opening = '{"source_files":[\n';
  for (const file of coverage.files) {
    const bytes = trees.readSource(file);
    if (!bytes) {
      withoutSource.push(file.name);
      continue;
    }
    const counts = Array.from<unknown, number | null>({ length: new SourceText(bytes).lineCount }, () => null);
    file.lines.numbers.forEach((line, row) => line <= counts.length && (counts[line - 1] = file.lines.counts[row]));
    const { lines, positions, counts: taken } = file.branches;
    const branches = [...lines].flatMap((line, row) => [line, 0, positions[row], Math.max(taken[row], 0)]);
    const digest = createHash('md5').update(bytes).digest('hex');
    yield opening + JSON.stringify({ name: file.name, source_digest: digest, coverage: counts, branches });
    opening = ',\n';
  }
  if (withoutSource.length === coverage.files.length) {
    throw new CovError('the coveralls format needs the sources, and none was found', 'Name the kernel tree with -k.');
  }
  warnOfMissingSources(withoutSource, trees, 'left out', onWarning);
  yield '\n]}\n';
}
