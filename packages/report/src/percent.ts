import type { Ratio } from '@kernel-cov/capture';

/** A percentage without its sign. 0 and 100 are never the result of rounding. `total` must not be 0. */
export function percentDigits({ hit, total }: Ratio, decimals = 1): string {
  const step = 10 ** -decimals;
  const exact = (100 * hit) / total;
  return (hit === 0 || hit === total ? exact : Math.min(Math.max(exact, step), 100 - step)).toFixed(decimals);
}

/** A dash stands for 0 of 0, which is neither covered nor uncovered. */
export function formatPercent(ratio: Ratio): string {
  return ratio.total === 0 ? '–' : `${percentDigits(ratio)}%`;
}

export function describeRatio(ratio: Ratio): string {
  return ratio.total === 0 ? 'none' : `${formatPercent(ratio)} (${ratio.hit} of ${ratio.total})`;
}

/** With commas between thousands, whatever the locale. */
export function formatCount(count: number): string {
  return count < 1000 ? String(count) : String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}
