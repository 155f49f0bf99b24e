import type { Totals } from '@kernel-cov/capture';
import { type Links, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import directoryTemplate from '../templates/directory.hbs';
import { pathTo, type TreeDirectory } from '../tree.js';
import { countFiles, nodesOf, treemap } from '../treemap/treemap.js';
import type { CrumbsView, FileTableView, LinkView } from '../views.js';

interface DirectoryView extends CrumbsView, FileTableView {
  label: string;
  map: string;
}

const render = template<DirectoryView>(directoryTemplate);

export function breadcrumbs(directories: readonly { name: string; label: string }[], links: Links): LinkView[] {
  return directories.map(({ name, label }) => ({ label: label || 'all files', href: links.to(PAGE.directory(name)) }));
}

/** By their number of lines. */
export function largestFirst<Item extends { totals: Totals }>(items: readonly Item[]): Item[] {
  return items.toSorted((a, b) => b.totals.lines.total - a.totals.lines.total);
}

export function directoryMap(directory: TreeDirectory, links: Links): string {
  return treemap(nodesOf(directory, links), countFiles(directory), links.to(PAGE.directory(directory.name), 'files'));
}

export function directoryPage(directory: TreeDirectory): Page {
  return {
    path: PAGE.directory(directory.name),
    title: directory.name || 'All files',
    section: PAGE.directory(''),
    body: (links) => [
      render({
        label: directory.label || 'All files',
        crumbs: breadcrumbs(pathTo(directory.parent), links),
        totals: directory.totals,
        map: directoryMap(directory, links),
        tableId: links.id('files'),
        rows: largestFirst([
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
        ]),
      }),
    ],
  };
}
