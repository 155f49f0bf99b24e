import type { Ratio } from '@kernel-cov/capture';
import type Handlebars from 'handlebars';
import runtime from 'handlebars/runtime.js';
import { formatCount, formatPercent } from '../text/percent.js';

// The package declares no types for its runtime, which is the whole without the compiler.
const handlebars = (runtime as unknown as typeof Handlebars).create();

const fraction = ({ hit, total }: Ratio): number => (total === 0 ? -1 : hit / total);

/** A meter, since a bar of our own would need an inline style, which Jenkins blocks. */
function bar(ratio: Ratio): string {
  if (ratio.total === 0) return '';
  return `<meter aria-hidden="true" low=".5" high=".8" optimum="1" value="${fraction(ratio).toFixed(3)}"></meter>`;
}

const ofTotal = ({ hit, total }: Ratio): string => (total === 0 ? '' : `${formatCount(hit)} / ${formatCount(total)}`);

handlebars.registerHelper({
  count: formatCount,
  percent: formatPercent,
  ofTotal,
  duration: (seconds: number | null) => (seconds === null ? '' : seconds.toFixed(3)),
  missing: ({ hit, total }: Ratio) => formatCount(total - hit),
  plural: (count: number, noun: string) => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`,
  bar: (ratio: Ratio) => new handlebars.SafeString(bar(ratio)),
  /** A table cell that sorts by the exact fraction. */
  ratioCell: (ratio: Ratio) =>
    new handlebars.SafeString(
      `<td class="ratio" data-sort="${fraction(ratio).toFixed(6)}">${bar(ratio)}<b>${formatPercent(ratio)}</b> <small>${ofTotal(ratio)}</small></td>`,
    ),
});

/** Makes a function of a precompiled template. All that it inserts with two braces is escaped. */
export function template<View>(precompiled: object): (view: View) => string {
  return handlebars.template<View>(precompiled as Parameters<typeof handlebars.template>[0]);
}

export function registerPartials(partials: Record<string, object>): void {
  for (const [name, precompiled] of Object.entries(partials)) handlebars.registerPartial(name, template(precompiled));
}
