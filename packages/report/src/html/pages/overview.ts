import { describeSkipped } from '@kernel-cov/capture';
import type { ReportContent } from '../context.js';
import { type Links, PAGE, type Page } from '../links.js';
import { template } from '../template.js';
import overviewTemplate from '../templates/overview.hbs';
import type { TreeDirectory } from '../tree.js';

const render = template(overviewTemplate);

/** Deeper levels start folded, so that a whole kernel's tree fits a screen or two. */
const MOST_OPEN_ROWS = 40;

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

export function overviewPage({ summary, title }: ReportContent, tree: TreeDirectory, withoutSource: string[]): Page {
  return {
    path: PAGE.overview,
    title: 'Overview',
    section: PAGE.overview,
    body: (links) => [
      render({
        title,
        summary,
        compilers: summary.compilers.join(', '),
        skipped: summary.skipped.map(describeSkipped),
        withoutSource: withoutSource.length,
        tree: treeView(tree, links, { rows: MOST_OPEN_ROWS }),
      }),
    ],
  };
}
