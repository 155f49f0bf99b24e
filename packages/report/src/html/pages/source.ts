import type { Ratio, Totals } from '@kernel-cov/capture';
import type { FileAnalysis, Misses } from '../../source/line-states.js';
import { DATA, lineLink, type Page, PAGE } from '../links.js';
import { type Listing, ListingWriter } from '../listing.js';
import { template } from '../template.js';
import sourceTemplate from '../templates/source.hbs';
import type { TreeDirectory, TreeFile } from '../tree.js';
import type { CrumbsView, LinkView, Optional } from '../views.js';
import { breadcrumbs } from './directory.js';

interface SourceView extends CrumbsView {
  label: string;
  totals: Totals;
  previous: Optional<LinkView>;
  next: Optional<LinkView>;
  misses: Misses;
  noSource: boolean;
  sourceChange: Optional<string>;
  inferred: number;
  /** How much the filters took out of this file. */
  dropped: Optional<string>;
  /** How many of the lines that ran are background. */
  background: number;
  abridged: boolean;
  marked: boolean;
  /** The script that says which tests hit each line. */
  testsData: Optional<string>;
  functions: { name: string; href: string; line: number; calls: number; lines: Ratio }[];
}

const render = template<SourceView>(sourceTemplate);

export interface SourceContent extends TreeFile {
  directory: TreeDirectory;
  previous: TreeFile | undefined;
  next: TreeFile | undefined;
  analysis: Omit<FileAnalysis, 'states'>;
  listing: Listing;
  /** How the source differs from the one that was built. */
  sourceChange: string | undefined;
}

export function sourcePage(content: SourceContent): Page {
  const { label, file, totals, directory, previous, next, analysis, listing, sourceChange } = content;
  const { source } = listing;
  return {
    path: PAGE.source(file.name),
    title: file.name,
    section: PAGE.directory(''),
    body(links) {
      const { names, startLines, counts } = file.functions;
      const neighbour = (entry: TreeFile | undefined): LinkView | undefined =>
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
        dropped: listing.dropped?.size,
        background: file.lines.counts.filter((count, row) => count > 0 && listing.background?.[row]).length,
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
      return [before, (out) => new ListingWriter(out, listing, links.id('L')).write(), after];
    },
  };
}
