import { FAKE, FALL_THROUGH, FLAG_BITS, type FunctionGraph, WORDS } from './note.js';

/**
 * Marks the blocks that can be reached without a fake or throw arc. A throw arc is one that does not fall through,
 * out of a block that makes a call; `asm goto` gives them in plain C. Undefined if the function has none,
 * in which case gcov takes every block as ordinary.
 */
export function findOrdinaryBlocks(arcs: Int32Array, graph: FunctionGraph): Uint8Array | undefined {
  const { arcsStart, arcsEnd, blockCount } = graph;
  let throws: Set<number> | undefined;
  // The arcs of one block are adjacent.
  for (let start = arcsStart, end = start; start < arcsEnd; start = end) {
    const block = arcs[start];
    let makesCall = false;
    for (; end < arcsEnd && arcs[end] === block; end += WORDS) makesCall ||= (arcs[end + 1] & FAKE) !== 0;
    if (!makesCall || block === 0) continue;
    for (let arc = start; arc < end; arc += WORDS) {
      if (!(arcs[arc + 1] & (FAKE | FALL_THROUGH))) (throws ??= new Set()).add(arc);
    }
  }
  if (!throws) return undefined;

  const firstArcs = new Int32Array(blockCount).fill(arcsEnd);
  for (let arc = arcsEnd - WORDS; arc >= arcsStart; arc -= WORDS) firstArcs[arcs[arc]] = arc;
  const ordinary = new Uint8Array(blockCount);
  ordinary[0] = 1;
  for (const pending = [0]; pending.length > 0;) {
    const block = pending.pop()!;
    for (let arc = firstArcs[block]; arc < arcsEnd && arcs[arc] === block; arc += WORDS) {
      const to = arcs[arc + 1] >> FLAG_BITS;
      if (ordinary[to] || arcs[arc + 1] & FAKE || throws.has(arc)) continue;
      ordinary[to] = 1;
      pending.push(to);
    }
  }
  return ordinary;
}
