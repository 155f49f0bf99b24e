import { type Coverage, METRICS } from '@kernel-cov/capture';
import type { BaselineComparison } from '../../changes/baseline.js';
import { describePoints } from '../../listings/answers.js';
import { describeBranches, describeObstacles, describeStatus } from '../../listings/patch.js';
import { type PatchCoverage, type PatchLine, tally } from '../../patch/patch-coverage.js';
import { lineLink, type Page, PAGE } from '../links.js';
import { template } from '../template.js';
import baselineTemplate from '../templates/baseline.hbs';
import patchTemplate from '../templates/patch.hbs';
import { lineListView } from './line-lists.js';

/** A diff between two releases can have a million lines, nearly all of them without code. */
const MOST_LINES_SHOWN = 5000;

const STYLES: Record<PatchLine['status'], { class: string; sign: string }> = {
  run: { class: 'hit', sign: '' },
  'not run': { class: 'miss', sign: '✗ 0' },
  'not instrumented': { class: '', sign: '' },
  unknown: { class: 'never', sign: '?' },
};

export function patchPage(patch: PatchCoverage, coverage: Coverage): Page {
  const isLarge = patch.files.reduce((sum, { lines }) => sum + lines.length, 0) > MOST_LINES_SHOWN;
  const notices = describeObstacles(patch.unmeasured);
  return {
    path: PAGE.patch,
    title: 'Patch',
    section: PAGE.patch,
    body: (links) => [
      template(patchTemplate)({
        ...patch,
        totals: {
          'changed lines with code': patch.lines,
          ...(patch.branches.total > 0 && { 'their branches': patch.branches }),
        },
        isLarge,
        files: patch.files.map((file) => {
          const isInReport = coverage.file(file.name) !== undefined;
          const shown = file.lines
            .filter(({ status }) => !isLarge || status === 'not run' || status === 'unknown')
            .slice(0, MOST_LINES_SHOWN);
          return {
            ...tally([file]),
            name: file.name,
            href: isInReport && links.to(PAGE.source(file.name)),
            notices: notices.get(file.name),
            rows: shown.map((row, index) => ({
              line: row.line,
              text: row.text,
              status: describeStatus(row),
              branches: describeBranches(row),
              href: isInReport && row.count !== null && lineLink(links, file.name, row.line),
              class: `${STYLES[row.status].class}${index > 0 && shown[index - 1].line + 1 < row.line ? ' gap' : ''}`,
              count: STYLES[row.status].sign || row.count,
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
      template(baselineTemplate)({
        metrics: METRICS.map((metric) => ({ metric, before: before[metric], after: after[metric] })),
        removed: removed.lines + removed.functions > 0 && describePoints(removed),
        lists: [
          { heading: `▼ Lost: ${describePoints(lost)}`, list: lineListView(lost.files, coverage, links) },
          { heading: `▲ Gained: ${describePoints(gained)}`, list: lineListView(gained.files, coverage, links) },
        ],
      }),
    ],
  };
}
