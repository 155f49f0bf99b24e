import { MAX_COUNT } from '../model/hits.js';

/** Stands for any negative count. Those arise when counters race, and are taken as 0 with a warning. */
export const NEGATIVE_COUNT = -1;

/** A count this large is a negative one that was printed as an unsigned 64-bit number. */
const FIRST_WRAPPED = 2n ** 63n;

/** Reads a count of any size. Returns undefined for text that is not one. */
export function parseCount(text = ''): number | undefined {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  if (/^\d{1,40}$/.test(text))
    return BigInt(text) >= FIRST_WRAPPED ? NEGATIVE_COUNT : Math.min(Number(text), MAX_COUNT);
  // Perl prints large sums as 1.5e+19.
  return /^[-+]?\d+(\.\d+)?(e\+?\d+)?$/i.test(text) ? normalizeCount(Number(text)) : undefined;
}

export function normalizeCount(value: number): number {
  return value < 0 || value >= 2 ** 63 ? NEGATIVE_COUNT : Math.min(Math.ceil(value), MAX_COUNT);
}
