import type { Ratio } from '@kernel-cov/capture';

/** A percentage as printf writes it, for output that must equal IGT's. `total` must not be 0. */
export function printfPercent({ hit, total }: Ratio, decimals = 1): string {
  const value = (100 * hit) / total;
  // printf rounds an exact half to the even digit; toFixed rounds it up.
  const isHalf = (value * 2 ** (decimals + 1)) % 2 === 1;
  const roundsDown = isHalf && Math.floor(value * 10 ** decimals) % 2 === 0;
  return (roundsDown ? value - 10 ** -decimals / 4 : value).toFixed(decimals);
}

/** A percentage without the `%`, in which 0 and 100 are never the result of rounding. */
export function percentDigits(ratio: Ratio): string {
  const digits = printfPercent(ratio);
  if (digits === '0.0' && ratio.hit > 0) return '0.1';
  return digits === '100.0' && ratio.hit < ratio.total ? '99.9' : digits;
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
