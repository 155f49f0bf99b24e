import {
  type FileCoverage,
  JSON_FORMAT,
  type KindName,
  mapKinds,
  NOT_REACHED,
  outcomeAt,
  totalsOf,
} from '@kernel-cov/capture';
import type { Measurement } from '../measurement.js';

const ROWS: Record<KindName, (file: FileCoverage) => unknown[]> = {
  lines: ({ lines }) => Array.from(lines.numbers, (line, row) => [line, lines.counts[row]]),
  functions: ({ functions }) =>
    functions.names.map((name, row) => [functions.startLines[row], functions.counts[row], name]),
  branches: ({ branches }) =>
    Array.from(branches.counts, (count, row) => [
      branches.lines[row],
      branches.positions[row],
      count === NOT_REACHED ? null : count,
    ]),
  conditions: ({ conditions }) =>
    Array.from(conditions.counts, (shown, row) => {
      const { terms, decision, term, value } = outcomeAt(conditions.positions[row]);
      return [conditions.lines[row], shown, terms, decision, term, value];
    }),
};

/** The format that docs/formats.md describes, and that can be read back as an input. Each file takes one line. */
export function* json({ coverage, filtering, skipped }: Measurement): Iterable<string> {
  const head = { ...JSON_FORMAT, totals: coverage.totals(), filters: filtering.descriptions, skipped };
  // The object is left open, so that the files need not all be in memory as one string.
  const unclosedHead = JSON.stringify(head).slice(0, -1);
  yield `${unclosedHead},"files":[`;
  for (const [index, file] of coverage.files.entries()) {
    const rows = mapKinds(file.kinds, (kind) => ROWS[kind.name](file));
    yield index === 0 ? '\n' : ',\n';
    yield JSON.stringify({ name: file.name, path: file.path, totals: totalsOf(file), ...rows });
  }
  yield '\n]}\n';
}
