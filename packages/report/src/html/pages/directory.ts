import type { Totals } from '@kernel-cov/capture';
import { type Links, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import directoryTemplate from '../templates/directory.hbs';
import type { TreeDirectory } from '../tree.js';
import type { CrumbsView, LinkView } from '../views.js';

interface DirectoryView extends CrumbsView {
  label: string;
  totals: Totals;
  rows: (LinkView & { totals: Totals })[];
}

const render = template<DirectoryView>(directoryTemplate);

/** The links from the top of the tree down to `directory`. */
export function breadcrumbs(directory: TreeDirectory | undefined, links: Links): LinkView[] {
  if (!directory) return [];
  const crumb = { label: directory.label || 'all files', href: links.to(PAGE.directory(directory.name)) };
  return [...breadcrumbs(directory.parent, links), crumb];
}

export function directoryPage(directory: TreeDirectory): Page {
  return {
    path: PAGE.directory(directory.name),
    title: directory.name || 'All files',
    section: PAGE.directory(''),
    body: (links) => [
      render({
        label: directory.label || 'All files',
        crumbs: breadcrumbs(directory.parent, links),
        totals: directory.totals,
        rows: [
          ...directory.directories.map(({ label, name, totals }) => ({
            label: `${label}/`,
            href: links.to(PAGE.directory(name)),
            totals,
          })),
          ...directory.files.map(({ label, file, totals }) => ({
            label,
            href: links.to(PAGE.source(file.name)),
            totals,
          })),
        ],
      }),
    ],
  };
}
