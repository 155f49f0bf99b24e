import { ratiosOf, type Totals } from '@kernel-cov/capture';
import { markdown, markdownRow, printable } from '@kernel-cov/core';
import { describePoints, describeRatio } from '@kernel-cov/report';
import { FILE, runDirectory } from '../layout.js';
import { nameOfRun } from '../review.js';
import type { History, Run, RunRecord } from '../store.js';

const MAIL_WIDTH = 76;
const MOST_SUBSYSTEMS = 8;

export const shortCommit = (commit: string | null): string | null =>
  commit && commit.replace(/^([0-9a-f]{12})[0-9a-f]{28,}$/, '$1');

export function publicAddress({ url }: History, path: string): string | undefined {
  return url ? `${url.replace(/\/$/, '')}/${path}` : undefined;
}

/** The change of a percentage, with its sign. */
export function signedPoints(points: number): string {
  if (points === 0) return '±0';
  return `${points > 0 ? '+' : '-'}${unsignedPoints(points)}`;
}

/** A small change is rounded up, so that it never shows as 0. */
const unsignedPoints = (points: number): string => Math.max(Math.abs(points), 0.01).toFixed(2);

/** One sentence on how a run compares with its baseline. */
export function describeChange(history: History, branch: string, { change }: Pick<Run, 'change'>): string {
  if (!change) return 'There is no earlier run to compare with.';
  const baseline = history.branches.find(({ name }) => name === branch)?.runs.find(({ id }) => id === change.since);
  const unstable = change.unstable.lines > 0 ? `; ${change.unstable.lines} more flipped, and are unstable` : '';
  const trend =
    change.drop === 0
      ? 'line coverage is unchanged'
      : `line coverage ${change.drop > 0 ? 'fell' : 'rose'} by ${unsignedPoints(change.drop)} points`;
  return `Since ${baseline ? nameOfRun(baseline) : change.since}, ${trend}: ${describePoints(change.lost)} lost, ${describePoints(change.gained)} gained${unstable}.`;
}

export function describePartial({ partial, isBaseline }: Pick<Run, 'partial' | 'isBaseline'>): string[] {
  if (partial.length === 0) return [];
  const role = isBaseline ? 'taken as the baseline all the same' : 'not taken as the baseline';
  return [`Partial run, ${role}: ${partial.join('; ')}.`];
}

/** What the summaries in text, Markdown and HTML all say. It has no markup. */
export interface SummaryContent {
  heading: string;
  paragraphs: string[];
  /** The losses by cause, and then by subsystem. */
  causes: { heading: string; items: string[] }[];
  /** Of the run's page of changes, if the site has a public address. */
  address: string | undefined;
}

export function summaryContent(history: History, record: RunRecord): SummaryContent {
  const facts = [record.kernelRelease, shortCommit(record.commit)].filter(Boolean);
  const listWithRest = (shown: string[], count: number): string =>
    `${shown.join(', ')}${count > shown.length ? ` and ${count - shown.length} more` : ''}`;
  return {
    heading: `${history.title}: ${record.branch}, ${nameOfRun(record)}${facts.length > 0 ? ` (${facts.join(', ')})` : ''}`,
    paragraphs: [...describePartial(record), describeChange(history, record.branch, record), ...record.notes],
    causes: [
      ...record.causes.map(({ heading, lost, tests, testCount, functions }) => ({
        heading: `${heading}: ${describePoints(lost)}`,
        items: [
          ...(tests.length > 0 ? [`Tests: ${listWithRest(tests, testCount)}`] : []),
          ...(functions.length > 0 ? [`Functions: ${listWithRest(functions, lost.functions)}`] : []),
        ],
      })),
      ...subsystemLosses(record),
    ],
    address: publicAddress(history, `${runDirectory(record.branch, record.id)}/${FILE.changesPage}`),
  };
}

function subsystemLosses({ lostBySubsystem = [] }: RunRecord): SummaryContent['causes'] {
  if (lostBySubsystem.length === 0) return [];
  const items = lostBySubsystem.slice(0, MOST_SUBSYSTEMS).map(({ name, lost }) => `${name}: ${describePoints(lost)}`);
  const more = lostBySubsystem.length - items.length;
  return [{ heading: 'Lost, by subsystem', items: more > 0 ? [...items, `and ${more} more`] : items }];
}

/** Wraps text for a mail. Lines after the first are indented twice. */
function wrap(text: string, indent = ''): string {
  const lines: string[] = [];
  let line = indent;
  for (const word of printable(text).split(' ')) {
    if (line.trim() !== '' && line.length + word.length > MAIL_WIDTH) {
      lines.push(line);
      line = indent + indent;
    }
    line += `${word} `;
  }
  return [...lines, line].map((each) => each.trimEnd()).join('\n');
}

const joinParagraphs = (paragraphs: string[]): string => `${paragraphs.join('\n\n')}\n`;

export function summaryText(history: History, record: RunRecord): string {
  const { heading, paragraphs, causes, address } = summaryContent(history, record);
  return joinParagraphs([
    printable(heading),
    ratiosOf(record.totals)
      .map(({ kind, ratio }) => `  ${kind.name.padEnd(10)} ${describeRatio(ratio)}`)
      .join('\n'),
    ...paragraphs.map((text) => wrap(text)),
    ...causes.map((cause) => [wrap(cause.heading), ...cause.items.map((item) => wrap(item, '  '))].join('\n')),
    ...(address ? [address] : []),
  ]);
}

function totalsTable(totals: Totals): string {
  const columns = ratiosOf(totals);
  const headings = markdownRow(columns.map(({ kind }) => kind.heading));
  const values = markdownRow(columns.map(({ ratio }) => describeRatio(ratio)));
  return `${headings}|${'--:|'.repeat(columns.length)}\n${values.trimEnd()}`;
}

export function summaryMarkdown(history: History, record: RunRecord): string {
  const { heading, paragraphs, causes, address } = summaryContent(history, record);
  return joinParagraphs([
    `## ${markdown(heading)}`,
    totalsTable(record.totals),
    ...paragraphs.map(markdown),
    ...causes.map((cause) =>
      [`**${markdown(cause.heading)}**\n`, ...cause.items.map((item) => `- ${markdown(item)}`)].join('\n'),
    ),
    ...(address ? [`[The report](${address})`] : []),
  ]);
}
