import { ratiosOf, type Totals } from '@kernel-cov/capture';
import { markdown, markdownRow, printable } from '@kernel-cov/core';
import { describePoints, describeRatio } from '@kernel-cov/report';
import { FILE, runDirectory } from '../layout.js';
import { nameOfRun } from '../review.js';
import type { History, Run, RunRecord } from '../store.js';

const MAIL_WIDTH = 76;

export const shortCommit = (commit: string | null): string | null =>
  commit && commit.replace(/^([0-9a-f]{12})[0-9a-f]{28,}$/, '$1');

export function publicAddress({ url }: History, path: string): string | undefined {
  return url ? `${url.replace(/\/$/, '')}/${path}` : undefined;
}

/** The change of a percentage, with its sign. A change that is not 0 never shows as 0. */
export function signedPoints(points: number): string {
  return points === 0 ? '±0' : `${points > 0 ? '+' : '-'}${Math.max(Math.abs(points), 0.01).toFixed(2)}`;
}

/** One sentence on how a run compares with its baseline. */
export function describeChange(history: History, branch: string, { change }: Pick<Run, 'change'>): string {
  if (!change) return 'There is no earlier run to compare with.';
  const baseline = history.branches.find(({ name }) => name === branch)?.runs.find(({ id }) => id === change.since);
  const unstable = change.unstable.lines > 0 ? `; ${change.unstable.lines} more flipped, and are unstable` : '';
  const trend =
    change.drop === 0
      ? 'line coverage is unchanged'
      : `line coverage ${change.drop > 0 ? 'fell' : 'rose'} by ${signedPoints(change.drop).slice(1)} points`;
  return `Since ${baseline ? nameOfRun(baseline) : change.since}, ${trend}: ${describePoints(change.lost)} lost, ${describePoints(change.gained)} gained${unstable}.`;
}

export function describePartial({ partial, isBaseline }: Pick<Run, 'partial' | 'isBaseline'>): string[] {
  return partial.length === 0
    ? []
    : [
        `Partial run, ${isBaseline ? 'taken as the baseline all the same' : 'not taken as the baseline'}: ${partial.join('; ')}.`,
      ];
}

/** A summary's content, in plain words. */
export function outline(history: History, record: RunRecord) {
  const facts = [record.kernelRelease, shortCommit(record.commit)].filter(Boolean);
  const more = (shown: string[], count: number): string =>
    `${shown.join(', ')}${count > shown.length ? ` and ${count - shown.length} more` : ''}`;
  return {
    heading: `${history.title}: ${record.branch}, ${nameOfRun(record)}${facts.length > 0 ? ` (${facts.join(', ')})` : ''}`,
    paragraphs: [...describePartial(record), describeChange(history, record.branch, record), ...record.notes],
    causes: record.causes.map(({ heading, lost, tests, testCount, functions }) => ({
      heading: `${heading}: ${describePoints(lost)}`,
      items: [
        ...(tests.length > 0 ? [`Tests: ${more(tests, testCount)}`] : []),
        ...(functions.length > 0 ? [`Functions: ${more(functions, lost.functions)}`] : []),
      ],
    })),
    address: publicAddress(history, `${runDirectory(record.branch, record.id)}/${FILE.changesPage}`),
  };
}

function wrap(text: string, indent = ''): string {
  const lines = [indent];
  for (const word of printable(text).split(' ')) {
    if (lines.at(-1)!.trim() && lines.at(-1)!.length + word.length > MAIL_WIDTH) lines.push(indent + indent);
    lines[lines.length - 1] += `${word} `;
  }
  return lines.map((line) => line.trimEnd()).join('\n');
}

export function summaryText(history: History, record: RunRecord): string {
  const { heading, paragraphs, causes, address } = outline(history, record);
  return `${[
    printable(heading),
    ratiosOf(record.totals)
      .map(({ kind, ratio }) => `  ${kind.name.padEnd(10)} ${describeRatio(ratio)}`)
      .join('\n'),
    ...paragraphs.map((text) => wrap(text)),
    ...causes.map((cause) => [wrap(cause.heading), ...cause.items.map((item) => wrap(item, '  '))].join('\n')),
    ...(address ? [address] : []),
  ].join('\n\n')}\n`;
}

function totalsTable(totals: Totals): string {
  const columns = ratiosOf(totals);
  const headings = markdownRow(columns.map(({ kind }) => kind.heading));
  const values = markdownRow(columns.map(({ ratio }) => describeRatio(ratio)));
  return `${headings}|${'--:|'.repeat(columns.length)}\n${values.trimEnd()}`;
}

export function summaryMarkdown(history: History, record: RunRecord): string {
  const { heading, paragraphs, causes, address } = outline(history, record);
  return `${[
    `## ${markdown(heading)}`,
    totalsTable(record.totals),
    ...paragraphs.map(markdown),
    ...causes.map((cause) =>
      [`**${markdown(cause.heading)}**\n`, ...cause.items.map((item) => `- ${markdown(item)}`)].join('\n'),
    ),
    ...(address ? [`[The report](${address})`] : []),
  ].join('\n\n')}\n`;
}
