import { ARC, FAKE, FALL_THROUGH, type FunctionGraph } from './note.js';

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
    const block = arcs[start + ARC.from];
    let makesCall = false;
    for (; end < arcsEnd && arcs[end + ARC.from] === block; end += ARC.size)
      makesCall ||= (arcs[end + ARC.flags] & FAKE) !== 0;
    if (!makesCall || block === 0) continue;
    for (let arc = start; arc < end; arc += ARC.size) {
      if (!(arcs[arc + ARC.flags] & (FAKE | FALL_THROUGH))) (throws ??= new Set()).add(arc);
    }
  }
  if (!throws) return undefined;

  const firstArcs = new Int32Array(blockCount).fill(arcsEnd);
  for (let arc = arcsEnd - ARC.size; arc >= arcsStart; arc -= ARC.size) firstArcs[arcs[arc + ARC.from]] = arc;
  const ordinary = new Uint8Array(blockCount);
  ordinary[0] = 1;
  for (const pending = [0]; pending.length > 0;) {
    const block = pending.pop()!;
    for (let arc = firstArcs[block]; arc < arcsEnd && arcs[arc + ARC.from] === block; arc += ARC.size) {
      const to = arcs[arc + ARC.to];
      if (ordinary[to] || arcs[arc + ARC.flags] & FAKE || throws.has(arc)) continue;
      ordinary[to] = 1;
      pending.push(to);
    }
  }
  return ordinary;
}
