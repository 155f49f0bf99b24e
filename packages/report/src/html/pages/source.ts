import { ByteWriter } from '@kernel-cov/core';
import type { FileAnalysis } from '../../source/line-states.js';
import { DATA, lineLink, type Page, PAGE } from '../links.js';
import { type Listing, ListingWriter } from '../listing.js';
import { template } from '../template.js';
import sourceTemplate from '../templates/source.hbs';
import type { TreeDirectory, TreeFile } from '../tree.js';
import { breadcrumbs } from './directory.js';

const render = template(sourceTemplate);
const rows = new ByteWriter(1024 * 1024);

export interface SourceView extends TreeFile {
  directory: TreeDirectory;
  previous: TreeFile | undefined;
  next: TreeFile | undefined;
  analysis: Omit<FileAnalysis, 'states'>;
  listing: Listing;
  /** How the source differs from the one that was built. */
  sourceChange: string | undefined;
}

export function sourcePage(view: SourceView): Page {
  const { label, file, totals, directory, previous, next, analysis, listing, sourceChange } = view;
  const { source } = listing;
  return {
    path: PAGE.source(file.name),
    title: file.name,
    section: PAGE.directory(''),
    body(links) {
      const { names, startLines, counts } = file.functions;
      const neighbour = (entry: TreeFile | undefined): object | undefined =>
        entry && { label: entry.label, href: links.to(PAGE.source(entry.file.name)) };
      const [before, after] = render({
        label,
        totals,
        crumbs: breadcrumbs(directory, links),
        previous: neighbour(previous),
        next: neighbour(next),
        misses: analysis.misses,
        noSource: !source,
        sourceChange,
        inferred: listing.inferred.size,
        abridged: listing.abridged,
        marked: listing.marks !== undefined,
        testsData: totals.lines.hit > 0 && DATA.testsOfLines(file.name),
        functions: names.map((name, index) => ({
          name,
          href: lineLink(links, file.name, startLines[index]),
          line: startLines[index],
          calls: counts[index],
          lines: analysis.functionLines[index],
        })),
      }).split('<!-- rows -->');
      rows.length = 0;
      new ListingWriter(rows, listing, links.id('L')).write();
      return [before, rows.view(), after];
    },
  };
}
