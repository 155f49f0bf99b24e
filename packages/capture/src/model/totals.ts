import { type ByKind, type Kind, kindsIn, mapKinds } from './kinds.js';

export interface Ratio {
  hit: number;
  total: number;
}

export type Totals = ByKind<Ratio>;

export function ratioOf(counts: Float64Array): Ratio {
  let hit = 0;
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) hit++;
  return { hit, total: counts.length };
}

/** 0 of 0 for an optional kind that the totals lack. */
export function ratioIn(totals: Totals, kind: Kind): Ratio {
  return totals[kind.name] ?? { hit: 0, total: 0 };
}

/** The totals as a list, in the order of `KINDS`. */
export function ratiosOf(totals: Totals): { kind: Kind; ratio: Ratio }[] {
  return kindsIn([totals]).map((kind) => ({ kind, ratio: ratioIn(totals, kind) }));
}

/** Two totals side by side, for each kind that either has. */
export function pairTotals(before: Totals, after: Totals): { kind: Kind; before: Ratio; after: Ratio }[] {
  return kindsIn([before, after]).map((kind) => ({ kind, before: ratioIn(before, kind), after: ratioIn(after, kind) }));
}

export function sumTotals(parts: readonly Totals[]): Totals {
  return mapKinds(kindsIn(parts), (kind) => ({
    hit: parts.reduce((hit, part) => hit + ratioIn(part, kind).hit, 0),
    total: parts.reduce((total, part) => total + ratioIn(part, kind).total, 0),
  }));
}
