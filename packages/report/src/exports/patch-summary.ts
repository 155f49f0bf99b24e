import { listSome, markdown, plural, printable } from '@kernel-cov/core';
import type { CommitCoverage } from '../commits/commit-coverage.js';
import { describeCommit, shortId } from '../commits/listing.js';
import { joinDescriptions } from '../filters/filters.js';
import { describePatch } from '../listings/patch.js';
import type { Measurement } from '../measurement.js';
import { type PatchCoverage, tally } from '../patch/patch-coverage.js';
import { describeRatio } from '../text/percent.js';
import { byImportance, describeGap, findGaps } from './gaps.js';

/** With three such lists and the paragraphs, the summary stays below the 65,535 characters of a comment on GitHub. */
const LIST_BYTES = 16_000;
const LONGEST_PARAGRAPH = 600;
const LINE_WIDTH = 72;

const escaped = (text: string): string => markdown(printable(text));

/** Wrapped, since it may be pasted into a mail. A line breaks only before a letter, which cannot start a list or a heading. */
function wrap(text: string, indent = ''): string {
  const lines = [''];
  for (const word of text.split(/ (?=[a-z])/i)) {
    const line = lines.pop()!;
    if (line === '') lines.push(word);
    else if (line.length + word.length < LINE_WIDTH - indent.length) lines.push(`${line} ${word}`);
    else lines.push(line, word);
  }
  return lines.join(`\n${indent}`);
}

const shortened = (text: string): string =>
  text.length > LONGEST_PARAGRAPH ? `${text.slice(0, LONGEST_PARAGRAPH)}...` : text;

function list(heading: string, items: readonly string[]): string[] {
  if (items.length === 0) return [];
  const lines: string[] = [];
  let size = 0;
  for (const item of items) {
    const line = `- ${wrap(escaped(item), '  ')}`;
    size += Buffer.byteLength(line) + 1;
    if (size > LIST_BYTES) break;
    lines.push(line);
  }
  if (lines.length < items.length) lines.push(`- ${items.length - lines.length} more left out`);
  return [heading, lines.join('\n')];
}

function caveats({ filtering, skipped, runs }: Measurement): string[] {
  const missing = runs.missing.map(({ name }) => name);
  return [
    filtering.descriptions.length > 0 && `Filters: ${joinDescriptions(filtering.descriptions)}.`,
    skipped.length > 0 && `Skipped as unreadable: ${listSome(skipped.map(({ file }) => file))}.`,
    missing.length > 0 && `${plural(missing.length, 'test')} without coverage: ${listSome(missing)}.`,
  ].filter((caveat) => typeof caveat === 'string');
}

/** Lists and no tables, so that it reads as well in a plain-text cover letter as in a comment. */
export function patchSummary(
  measurement: Measurement,
  { patch, commits = [] }: { patch: PatchCoverage; commits?: readonly CommitCoverage[] },
  title = 'Patch coverage',
): string {
  const figures = describePatch(patch).replace(/^patch: (.)/, (_, first: string) => first.toUpperCase());
  const files = patch.files
    .map((file) => ({ name: file.name, ratio: tally([file]).lines }))
    .filter(({ ratio }) => ratio.total > 0);
  const gaps = byImportance(findGaps(patch)).map((gap) => {
    const lines = gap.last > gap.first ? `${gap.first}-${gap.last}` : gap.first;
    return `${gap.name}:${lines}: ${describeGap(gap)}`;
  });
  const blocks = [
    `## ${escaped(shortened(title))}`,
    ...[`${figures}.`, ...caveats(measurement).map(shortened)].map((text) => wrap(escaped(text))),
    ...list(
      'By commit:',
      commits.map((commit) => `${shortId(commit)} ("${commit.subject}"): ${describeCommit(commit)}`),
    ),
    ...list(
      'By file:',
      files.map(({ name, ratio }) => `${name}: ${describeRatio(ratio)} ran`),
    ),
    ...list('Not known to have run:', gaps),
  ];
  return `${blocks.join('\n\n')}\n`;
}
