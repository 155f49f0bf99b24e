import { describeSkipped, type Totals } from '@kernel-cov/capture';
import { describeBaseline } from '../../listings/answers.js';
import { describePatch } from '../../listings/patch.js';
import type { Misses } from '../../source/line-states.js';
import type { Findings, ReportContent } from '../context.js';
import { type Links, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import overviewTemplate from '../templates/overview.hbs';
import type { TreeDirectory } from '../tree.js';
import { type FunctionRow, functionViewer } from './functions.js';

const render = template(overviewTemplate);

/** Deeper levels start folded, so that a whole kernel's tree fits a screen or two. */
const MOST_OPEN_ROWS = 40;
const LARGEST = 8;
const MOST_NOTICES = 20;

function treeView(directory: TreeDirectory, links: Links, budget: { rows: number }): object {
  const open = (budget.rows -= directory.directories.length) >= 0 || directory.parent === undefined;
  if (!open) budget.rows += directory.directories.length;
  return {
    label: directory.label ? `${directory.label}/` : 'all files',
    href: links.to(PAGE.directory(directory.name)),
    totals: directory.totals,
    open,
    children: directory.directories.map((child) => treeView(child, links, open ? budget : { rows: 0 })),
  };
}

export function overviewPage(
  { summary, title, published }: ReportContent,
  tree: TreeDirectory,
  findings: Findings,
  byMisses: readonly FunctionRow[],
): Page {
  const functions = byMisses.filter(({ lines }) => lines.hit < lines.total);
  const missed = ({ lines }: Totals): number => lines.total - lines.hit;
  const sum = (kind: keyof Misses): number =>
    [...findings.analyses.values()].reduce((all, { misses }) => all + misses[kind], 0);
  const results = new Map<string, number>();
  for (const { result } of summary.tests) if (result) results.set(result, (results.get(result) ?? 0) + 1);
  return {
    path: PAGE.overview,
    title: 'Overview',
    section: PAGE.overview,
    body: (links) => [
      render({
        title,
        summary,
        compilers: summary.compilers.join(', '),
        results: [...results].map(([result, count]) => `${count} ${result}`).join(', '),
        testsHref: links.to(PAGE.tests),
        patch: summary.patch && {
          href: links.to(PAGE.patch),
          text: describePatch(summary.patch).replace(/^\w+: /, ''),
        },
        baseline: summary.baseline && {
          href: links.to(published?.changesPage ?? PAGE.baseline),
          text: describeBaseline(summary.baseline).replace(/^\w+: /, ''),
        },
        skipped: summary.skipped.map(describeSkipped),
        changedSources: summary.changedSources
          .slice(0, MOST_NOTICES)
          .map((source) => ({ ...source, href: links.to(PAGE.source(source.name)) })),
        moreChangedSources: Math.max(summary.changedSources.length - MOST_NOTICES, 0),
        droppedRecords: summary.droppedRecords.slice(0, MOST_NOTICES),
        withoutSource: findings.withoutSource.length,
        misses: { missed: sum('missed'), neverCalled: sum('neverCalled'), unwinding: sum('unwinding') },
        largestFiles: summary.files
          .filter((file) => missed(file) > 0)
          .sort((a, b) => missed(b) - missed(a))
          .slice(0, LARGEST)
          .map((file) => ({ ...file, href: links.to(PAGE.source(file.name)) })),
        largestFunctions: functions.slice(0, LARGEST).map(functionViewer(links)),
        tree: treeView(tree, links, { rows: MOST_OPEN_ROWS }),
      }),
    ],
  };
}
