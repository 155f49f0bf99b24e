import type { FileCoverage, Kind, KindName } from '@kernel-cov/capture';
import type { Dropped } from './dropped.js';

/** For each point of one file: 1 to keep it, 0 to drop it. */
export type Masks = Record<KindName, Uint8Array>;

export function dropAll(masks: Masks): void {
  for (const mask of Object.values(masks)) mask.fill(0);
}

export function dropOnLines(
  file: FileCoverage,
  kinds: readonly Kind[],
  masks: Masks,
  isDropped: (line: number) => boolean,
): void {
  for (const kind of kinds)
    for (const [row, line] of kind.linesOf(file).entries()) if (isDropped(line)) masks[kind.name][row] = 0;
}

/** The kinds that are filtered as branches, and of which the file still has points. */
export function branchKindsLeft(file: FileCoverage, masks: Masks): Kind[] {
  return file.kinds.filter(({ name, filteredAs }) => filteredAs === 'branches' && masks[name].includes(1));
}

function countKept(mask: Uint8Array): number {
  let kept = 0;
  for (let row = 0; row < mask.length; row++) kept += mask[row];
  return kept;
}

/** Calls `filter`, and adds what it clears in the masks to `dropped`. */
export function tally(dropped: Dropped, { kinds }: FileCoverage, masks: Masks, filter: () => void): void {
  const before = kinds.map(({ name }) => countKept(masks[name]));
  filter();
  const after = kinds.map(({ name }) => countKept(masks[name]));
  for (const [index, { name }] of kinds.entries()) dropped[name] = (dropped[name] ?? 0) + before[index] - after[index];
  if (before.some(Boolean) && !after.some(Boolean)) dropped.files++;
}
