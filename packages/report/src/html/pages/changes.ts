import { type Coverage, pairTotals, type Ratio } from '@kernel-cov/capture';
import type { BaselineComparison } from '../../changes/baseline.js';
import { describePoints } from '../../listings/answers.js';
import { describeBranches, describeConditions, describeObstacles, describeStatus } from '../../listings/patch.js';
import { type PatchCoverage, type PatchLine, tally } from '../../patch/patch-coverage.js';
import { lineLink, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import baselineTemplate from '../templates/baseline.hbs';
import patchTemplate from '../templates/patch.hbs';
import type { BeforeAfterView, Optional, TotalsView } from '../views.js';
import { type LineListView, lineListView } from './line-lists.js';

interface PatchRowView {
  line: number;
  href: Optional<string>;
  class: string;
  count: string;
  status: string;
  /** The branches that were not taken, and the outcomes that were not shown. */
  gaps: string[];
  text: string;
}

interface PatchView extends Pick<
  PatchCoverage,
  'notInstrumented' | 'unknown' | 'inferred' | 'background' | 'filteredOut'
> {
  totals: TotalsView;
  isLarge: boolean;
  files: { name: string; href: Optional<string>; lines: Ratio; notices: Optional<string[]>; rows: PatchRowView[] }[];
}

interface BaselineView extends BeforeAfterView {
  removed: Optional<string>;
  lists: { heading: string; list: LineListView }[];
}

const renderPatch = template<PatchView>(patchTemplate);
const renderBaseline = template<BaselineView>(baselineTemplate);

/** A diff between two releases can have a million lines, nearly all of them without code. */
const MOST_LINES_SHOWN = 5000;

const STYLES: Record<PatchLine['status'], { class: string; sign: string }> = {
  run: { class: 'hit', sign: '' },
  'not run': { class: 'miss', sign: '✗ 0' },
  'not instrumented': { class: '', sign: '' },
  unknown: { class: 'never', sign: '?' },
};

function rowClass(row: PatchLine, previous: PatchLine | undefined): string {
  const followsGap = previous !== undefined && previous.line + 1 < row.line;
  return `${STYLES[row.status].class}${followsGap ? ' gap' : ''}`;
}

/** With the same signs as on a source page. */
function countCell({ status, count, inferred }: PatchLine): string {
  const { sign } = STYLES[status];
  if (inferred) return `∴ ${sign || (count ?? '≥1')}`;
  return sign || String(count ?? '');
}

export function patchPage(patch: PatchCoverage, coverage: Coverage): Page {
  const isLarge = patch.files.reduce((sum, { lines }) => sum + lines.length, 0) > MOST_LINES_SHOWN;
  const notices = describeObstacles(patch.unmeasured);
  return {
    path: PAGE.patch,
    title: 'Patch',
    section: PAGE.patch,
    body: (links) => [
      renderPatch({
        ...patch,
        totals: {
          'changed lines with code': patch.lines,
          ...(patch.branches.total > 0 && { 'their branches': patch.branches }),
          ...(patch.conditions && { 'their conditions': patch.conditions }),
        },
        isLarge,
        files: patch.files.map((file) => {
          const isInReport = coverage.file(file.name) !== undefined;
          const shown = file.lines
            .filter(({ status, background }) => !isLarge || status === 'not run' || status === 'unknown' || background)
            .slice(0, MOST_LINES_SHOWN);
          return {
            lines: tally([file]).lines,
            name: file.name,
            href: isInReport && links.to(PAGE.source(file.name)),
            notices: notices.get(file.name),
            rows: shown.map((row, index) => ({
              line: row.line,
              text: row.text,
              status: describeStatus(row),
              gaps: [describeBranches(row) ?? [], describeConditions(row)].flat(),
              href: isInReport && row.count !== null && lineLink(links, file.name, row.line),
              class: rowClass(row, shown[index - 1]),
              count: countCell(row),
            })),
          };
        }),
      }),
    ],
  };
}

export function baselinePage({ before, after, lost, gained, removed }: BaselineComparison, coverage: Coverage): Page {
  return {
    path: PAGE.baseline,
    title: 'Baseline',
    section: PAGE.baseline,
    body: (links) => [
      renderBaseline({
        pairs: pairTotals(before, after),
        removed: removed.lines + removed.functions > 0 && describePoints(removed),
        lists: [
          { heading: `▼ Lost: ${describePoints(lost)}`, list: lineListView(lost.files, coverage, links) },
          { heading: `▲ Gained: ${describePoints(gained)}`, list: lineListView(gained.files, coverage, links) },
        ],
      }),
    ],
  };
}
