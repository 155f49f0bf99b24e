import { MAX_COUNT } from '../model/hits.js';

const WRAPPED = 2n ** 63n;

/**
 * Reads a count of any size. Returns -1 for a negative one, and for one of 2^63 or more, which is a negative one
 * that was printed without its sign. Returns undefined for text that is no count.
 */
export function parseCount(text = ''): number | undefined {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  if (/^\d{1,40}$/.test(text)) return BigInt(text) >= WRAPPED ? -1 : Math.min(Number(text), MAX_COUNT);
  // Perl prints large sums as 1.5e+19.
  return /^[-+]?\d+(\.\d+)?(e\+?\d+)?$/i.test(text) ? normalizeCount(Number(text)) : undefined;
}

export function normalizeCount(value: number): number {
  return value < 0 || value >= 2 ** 63 ? -1 : Math.min(Math.ceil(value), MAX_COUNT);
}
