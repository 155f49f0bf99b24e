import { kindsIn, type Ratio, type Totals } from '@kernel-cov/capture';
import type Handlebars from 'handlebars';
import runtime from 'handlebars/runtime.js';
import { formatCount, formatPercent } from '../text/percent.js';

// The runtime is Handlebars without its compiler. It has no types of its own, so it borrows those of the full package.
const handlebars = (runtime as unknown as typeof Handlebars).create();

/** For users' text in HTML that no template writes. */
export const escapeHtml: (text: string) => string = handlebars.escapeExpression;

/** The style sheet draws a bar from these two digits. An inline style would be simpler, but Jenkins blocks those. */
function barAttribute({ hit, total }: Ratio): string {
  return total === 0 ? '' : ` data-bar=${String(Math.floor((100 * hit) / total)).padStart(2, '0')}`;
}

const ofTotal = ({ hit, total }: Ratio): string => (total === 0 ? '' : `${formatCount(hit)} / ${formatCount(total)}`);

/** A table cell. The page's script sorts it by the exact figures. */
export const ratioCell = (ratio: Ratio): string =>
  `<td class=ratio${barAttribute(ratio)}><b>${formatPercent(ratio)}</b> <small>${ofTotal(ratio)}</small>`;

handlebars.registerHelper({
  count: formatCount,
  percent: formatPercent,
  ofTotal,
  kindsIn: (totals: Totals) => kindsIn([totals]),
  duration: (seconds: number | null) => (seconds === null ? '' : seconds.toFixed(3)),
  missing: ({ hit, total }: Ratio) => formatCount(total - hit),
  plural: (count: number, noun: string) => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`,
  bar: (ratio: Ratio) => new handlebars.SafeString(barAttribute(ratio)),
  ratioCell: (ratio: Ratio) => new handlebars.SafeString(ratioCell(ratio)),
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
