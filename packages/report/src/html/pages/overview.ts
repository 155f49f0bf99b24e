import { describeSkipped, type DroppedRecord, type Ratio, type Totals } from '@kernel-cov/capture';
import { describeBaseline } from '../../listings/answers.js';
import { describePatch } from '../../listings/patch.js';
import type { Misses } from '../../source/line-states.js';
import type { ChangedSource, Summary } from '../../summary.js';
import type { Findings, ReportContent } from '../context.js';
import { describeDropped } from '../dropped.js';
import { type Links, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import overviewTemplate from '../templates/overview.hbs';
import type { TreeDirectory } from '../tree.js';
import type { LinkView, Optional } from '../views.js';
import { directoryMap, largestFirst } from './directory.js';
import { type FunctionRow, type FunctionView, functionViewer } from './functions.js';

/** For tree-node.hbs. */
interface TreeNodeView extends LinkView {
  totals: Totals;
  open: boolean;
  children: TreeNodeView[];
}

interface OverviewView {
  title: string;
  summary: Summary;
  map: string;
  dropped: string[];
  compilers: string;
  results: string;
  testsHref: string;
  patch: Optional<{ href: string; text: string }>;
  baseline: Optional<{ href: string; text: string }>;
  skipped: string[];
  changedSources: (ChangedSource & { href: string })[];
  changedSourceCount: number;
  moreChangedSources: number;
  droppedRecords: DroppedRecord[];
  withoutSource: number;
  misses: Misses;
  largestFiles: { name: string; href: string; lines: Ratio }[];
  largestFunctions: FunctionView[];
  tree: TreeNodeView;
}

const render = template<OverviewView>(overviewTemplate);

/** Deeper levels start folded, so that a whole kernel's tree fits a screen or two. */
const MOST_OPEN_ROWS = 40;
const LARGEST = 8;
const MOST_NOTICES = 20;

/** `describePatch` and `describeBaseline` start with a label, which the page has as a heading. */
const withoutLabel = (description: string): string => description.replace(/^\w+: /, '');

function treeView(directory: TreeDirectory, links: Links, budget: { rows: number }): TreeNodeView {
  const open = directory.directories.length <= budget.rows || directory.parent === undefined;
  if (open) budget.rows -= directory.directories.length;
  return {
    label: directory.label ? `${directory.label}/` : 'all files',
    href: links.to(PAGE.directory(directory.name)),
    totals: directory.totals,
    open,
    children: largestFirst(directory.directories).map((child) => treeView(child, links, open ? budget : { rows: 0 })),
  };
}

export function overviewPage(
  { summary, title, published }: ReportContent,
  tree: TreeDirectory,
  findings: Findings,
  byMisses: readonly FunctionRow[],
): Page {
  const functions = byMisses.slice(0, LARGEST).filter(({ lines }) => lines.hit < lines.total);
  const missed = ({ lines }: Totals): number => lines.total - lines.hit;
  const sum = (kind: keyof Misses): number =>
    [...findings.analyses.values()].reduce((all, { misses }) => all + misses[kind], 0);
  const changed = [...findings.changedSources].map(([name, { evidence }]) => ({ name, evidence }));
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
        map: directoryMap(tree, links),
        dropped: (summary.dropped ?? []).map(describeDropped),
        compilers: summary.compilers.join(', '),
        results: [...results].map(([result, count]) => `${count} ${result}`).join(', '),
        testsHref: links.to(PAGE.tests),
        patch: summary.patch && {
          href: links.to(PAGE.patch),
          text: withoutLabel(describePatch(summary.patch)),
        },
        baseline: summary.baseline && {
          href: links.to(published?.changesPage ?? PAGE.baseline),
          text: withoutLabel(describeBaseline(summary.baseline)),
        },
        skipped: summary.skipped.map(describeSkipped),
        changedSourceCount: changed.length,
        changedSources: changed
          .slice(0, MOST_NOTICES)
          .map((source) => ({ ...source, href: links.to(PAGE.source(source.name)) })),
        moreChangedSources: Math.max(changed.length - MOST_NOTICES, 0),
        droppedRecords: summary.droppedRecords.slice(0, MOST_NOTICES),
        withoutSource: findings.withoutSource.length,
        misses: { missed: sum('missed'), neverCalled: sum('neverCalled'), unwinding: sum('unwinding') },
        largestFiles: summary.files
          .filter((file) => missed(file) > 0)
          .sort((a, b) => missed(b) - missed(a))
          .slice(0, LARGEST)
          .map((file) => ({ ...file, href: links.to(PAGE.source(file.name)) })),
        largestFunctions: functions.map(functionViewer(links)),
        tree: treeView(tree, links, { rows: MOST_OPEN_ROWS }),
      }),
    ],
  };
}
