import { type Coverage, pairTotals } from '@kernel-cov/capture';
import {
  type BeforeAfterView,
  type ChangedPoints,
  describePoints,
  type LineListView,
  lineListView,
  type Links,
  type Optional,
  type Page,
  template,
} from '@kernel-cov/report';
import { CAUSE_HEADINGS } from '../explain.js';
import { branchPagePath, FILE, runDirectory } from '../layout.js';
import { type Change, nameOfRun, type Review } from '../review.js';
import type { History, RunRecord } from '../store.js';
import type { BaselineTest } from '../test-status.js';
import { describeChange, describePartial, summaryContent } from './summaries.js';
import changesTemplate from './templates/changes.hbs';

interface ComparisonView extends BeforeAfterView {
  groups: { heading: string; size: string; tests: BaselineTest[]; testsAreCause: boolean; list: LineListView }[];
  subsystems: Optional<{ name: string; size: string; list: LineListView }[]>;
  removed: Optional<{ size: string; functions: string }>;
  gained: Optional<{ size: string; list: LineListView }>;
}

/** A run without a baseline has no comparison. */
interface ChangesPageView extends Partial<ComparisonView> {
  heading: string;
  reportHref: string;
  partial: string[];
  paragraphs: string[];
}

const renderChanges = template<ChangesPageView>(changesTemplate);

/** Why a run differs from its baseline. With `coverage`, lines link to the source pages of the run's report. */
export function changesPage(
  history: History,
  record: RunRecord,
  { change }: Review,
  coverage: Coverage | undefined,
): Page {
  const directory = runDirectory(record.branch, record.id);
  return {
    path: `${directory}/${FILE.changesPage}`,
    title: `Changes of ${record.branch}, ${nameOfRun(record)}`,
    section: branchPagePath(record.branch),
    body(siteLinks) {
      const runLinks: Links = { ...siteLinks, to: (page, anchor) => siteLinks.to(`${directory}/${page}`, anchor) };
      const comparison = change && comparisonView(change, coverage, runLinks);
      return [
        renderChanges({
          heading: summaryContent(history, record).heading,
          reportHref: runLinks.to(FILE.index),
          partial: describePartial(record),
          paragraphs: [describeChange(history, record.branch, record), ...record.notes],
          ...comparison,
        }),
      ];
    },
  };
}

function comparisonView(change: Change, coverage: Coverage | undefined, links: Links): ComparisonView {
  const { before, after, removed, removedFunctions, gained } = change;
  const listOf = ({ files }: ChangedPoints): LineListView => lineListView(files, coverage, links);
  const hasRemoved = removed.lines + removed.functions > 0;
  const hasGained = gained.files.length > 0;
  return {
    pairs: pairTotals(before, after),
    groups: change.groups.map(({ cause, tests, lost }) => ({
      heading: CAUSE_HEADINGS[cause],
      size: describePoints(lost),
      tests,
      testsAreCause: cause === 'tests-missing',
      list: listOf(lost),
    })),
    subsystems: change.lostBySubsystem?.map(({ name, lost }) => ({
      name,
      size: describePoints(lost),
      list: listOf(lost),
    })),
    removed: hasRemoved && { size: describePoints(removed), functions: removedFunctions.join(', ') },
    gained: hasGained && { size: describePoints(gained), list: listOf(gained) },
  };
}
