import { kindsIn, type Ratio, type Totals } from '@kernel-cov/capture';
import type Handlebars from 'handlebars';
import runtime from 'handlebars/runtime.js';
import { formatCount, formatPercent } from '../text/percent.js';

// The runtime is Handlebars without its compiler. It has no types of its own, so it borrows those of the full package.
const handlebars = (runtime as unknown as typeof Handlebars).create();

/** 0 of 0 gives -1, so that it sorts before 0%. */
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
  kindsIn: (totals: Totals) => kindsIn([totals]),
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

/** What importing a `.hbs` file gives. */
interface Precompiled {
  readonly compiler: unknown;
  readonly main: unknown;
}

/**
 * Makes a function of a template. `View` lists what the template reads, and must be stated: without it, no call of the
 * function compiles. Values in two braces are escaped; those in three must be HTML already.
 */
export function template<View extends object = never>(precompiled: Precompiled): (view: NoInfer<View>) => string {
  return handlebars.template<View>(precompiled);
}

/** A partial is called by other templates, so its view is a part of theirs. */
export function registerPartials(partials: Record<string, Precompiled>): void {
  for (const [name, precompiled] of Object.entries(partials))
    handlebars.registerPartial(name, handlebars.template(precompiled));
}
