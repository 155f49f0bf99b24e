import { type Coverage, METRICS } from '@kernel-cov/capture';
import type { BaselineComparison } from '../../changes/baseline.js';
import { describePoints } from '../../listings/answers.js';
import { type PatchCoverage, type PatchLine, tally } from '../../patch/patch-coverage.js';
import { lineLink, PAGE, type Page } from '../links.js';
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
  return {
    path: PAGE.patch,
    title: 'Patch',
    section: PAGE.patch,
    body: (links) => [
      template(patchTemplate)({
        ...patch,
        totals: { 'changed lines with code': patch.lines },
        isLarge,
        files: patch.files.map((file) => {
          const isInReport = coverage.file(file.name) !== undefined;
          const shown = file.lines.filter(({ status }) => !isLarge || status === 'not run');
          return {
            ...tally([file]),
            name: file.name,
            href: isInReport && links.to(PAGE.source(file.name)),
            isOld: file.side === 'old',
            isNeither: file.side === 'neither',
            rows: shown.map(({ line, text, status, count }, index) => ({
              line,
              text,
              status,
              href: count !== null && lineLink(links, file.name, line),
              class: `${STYLES[status].class}${index > 0 && shown[index - 1].line + 1 < line ? ' gap' : ''}`,
              count: STYLES[status].sign || count,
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
