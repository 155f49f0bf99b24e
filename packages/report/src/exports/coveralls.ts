import { createHash } from 'node:crypto';
import type { FileCoverage } from '@kernel-cov/capture';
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
    yield opening + JSON.stringify(sourceFileEntry(file, bytes));
    opening = ',\n';
  }
  if (withoutSource.length === coverage.files.length) {
    throw new CovError('the coveralls format needs the sources, and none was found', 'Name the kernel tree with -k.');
  }
  warnOfMissingSources(withoutSource, trees, 'left out', onWarning);
  yield '\n]}\n';
}

function sourceFileEntry({ name, lines, branches }: FileCoverage, source: Buffer): object {
  const { lineCount } = new SourceText(source);
  const counts = Array.from({ length: lineCount }, (): number | null => null);
  for (const [row, line] of lines.numbers.entries()) if (line <= lineCount) counts[line - 1] = lines.counts[row];
  return {
    name,
    source_digest: createHash('md5').update(source).digest('hex'),
    coverage: counts,
    // One flat list, with four numbers for each branch: its line, block, position and count.
    branches: [...branches.lines].flatMap((line, row) => [
      line,
      0,
      branches.positions[row],
      Math.max(branches.counts[row], 0),
    ]),
  };
}
