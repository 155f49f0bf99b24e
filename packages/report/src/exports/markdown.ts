import { type Kind, ratiosOf, type Totals, totalsOf } from '@kernel-cov/capture';
import { markdown, markdownRow, plural } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import type { Measurement } from '../measurement.js';
import { describeRatio } from '../text/percent.js';

/** GitHub limits a comment to 65,535 characters. This leaves room for the line that says how many files were cut. */
const MOST_BYTES = 65_000;
const LONGEST_PARAGRAPH = 2000;

const tableHead = (kinds: readonly Kind[]): string =>
  `${markdownRow(['File', ...kinds.map((kind) => kind.heading)])}|:--|${'--:|'.repeat(kinds.length)}\n`;
const row = (label: string, totals: Totals): string =>
  markdownRow([label, ...ratiosOf(totals).map(({ ratio }) => describeRatio(ratio))]);
const paragraph = (text: string): string => `${markdown(text.slice(0, LONGEST_PARAGRAPH))}\n\n`;

/** A table of files, those with most missed lines first, so that a table which is too long loses the least useful rows. */
export function markdownTable(
  { coverage, filtering, skipped }: Measurement,
  { title = 'Code coverage results' },
): string[] {
  let text = `## ${paragraph(title)}`;
  if (filtering.descriptions.length > 0) text += paragraph(`Filters: ${joinDescriptions(filtering.descriptions)}.`);
  if (skipped.length > 0)
    text += paragraph(`Skipped as unreadable (${skipped.length}): ${skipped.map(({ file }) => file).join(', ')}`);
  text += tableHead(coverage.kinds) + row('**Total**', coverage.totals());

  const missed = ({ lines }: Totals): number => lines.total - lines.hit;
  const files = coverage.files
    .map((file) => ({ name: file.name, totals: totalsOf(file) }))
    .sort((a, b) => missed(b.totals) - missed(a.totals));
  let size = Buffer.byteLength(text);
  for (const [index, { name, totals }] of files.entries()) {
    const next = row(markdown(name), totals);
    size += Buffer.byteLength(next);
    if (size > MOST_BYTES) return [text, `\n${plural(files.length - index, 'more file')} left out.\n`];
    text += next;
  }
  return [text];
}
