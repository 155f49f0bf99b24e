import { type FileCoverage, type Ratio, type Totals, totalsOf } from '@kernel-cov/capture';
import type { FileAnalysis, Misses } from '../../source/line-states.js';
import { formatCount } from '../../text/percent.js';
import { DATA, lineLinker, type Links, type Page, PAGE } from '../links.js';
import { countWidthOf, type Listing, ListingWriter } from '../listing.js';
import type { Named, SourceJob } from '../source-pages/job.js';
import { escapeHtml, ratioCell, template } from '../template.js';
import sourceTemplate from '../templates/source.hbs';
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
  hasConditions: boolean;
  /** The script that says which tests hit each line. */
  testsData: Optional<string>;
  countWidth: number;
  functionCount: number;
  /** HTML. */
  functionRows: string;
}

const render = template<SourceView>(sourceTemplate);

export interface SourceContent {
  analysis: Omit<FileAnalysis, 'states'>;
  listing: Listing;
  /** How the source differs from the one that was built. */
  sourceChange: string | undefined;
}

export function sourcePage(
  { label, directories, previous, next }: SourceJob,
  { analysis, listing, sourceChange }: SourceContent,
): Page {
  const { file, source } = listing;
  const totals = totalsOf(file);
  return {
    path: PAGE.source(file.name),
    title: file.name,
    section: PAGE.directory(''),
    body(links) {
      const neighbour = (entry: Named | undefined): LinkView | undefined =>
        entry && { label: entry.label, href: links.to(PAGE.source(entry.name)) };
      const [before, after] = render({
        label,
        totals,
        crumbs: breadcrumbs(directories, links),
        previous: neighbour(previous),
        next: neighbour(next),
        misses: analysis.misses,
        noSource: !source,
        sourceChange,
        inferred: listing.inferred.size,
        dropped: listing.dropped?.size,
        background: listing.background?.filter((isHit, row) => isHit && file.lines.counts[row] > 0).length ?? 0,
        abridged: listing.abridged,
        hasConditions: file.conditions.lines.length > 0,
        marked: listing.marks !== undefined,
        testsData: totals.lines.hit > 0 && DATA.testsOfLines(file.name),
        countWidth: countWidthOf(listing),
        functionCount: file.functions.names.length,
        functionRows: functionRows(file, analysis.functionLines, links),
      }).split('<!-- rows -->');
      return [before, (out) => new ListingWriter(out, listing, links.id('L')).write(), after];
    },
  };
}

/** A kernel has tens of thousands of these, on which a template would spend several times as long. */
function functionRows({ name: fileName, functions }: FileCoverage, functionLines: Ratio[], links: Links): string {
  const linkTo = lineLinker(links, fileName);
  const rows = functions.names.map((name, row) => {
    const [line, lines] = [functions.startLines[row], functionLines[row]];
    return (
      `<tr><td><a href=${linkTo(line)}>${escapeHtml(name)}</a><td>${line}<td>${formatCount(functions.counts[row])}` +
      `<td>${formatCount(lines.total - lines.hit)}${ratioCell(lines)}`
    );
  });
  return rows.join('\n');
}
