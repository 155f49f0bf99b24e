import type { FunctionGraph } from './function-table.js';
import { ARC_WORDS, ENTRY, FAKE, FALL_THROUGH, FLAG_BITS } from './note.js';

/**
 * Marks the blocks that can be reached without a fake or throw arc, as `find_exception_blocks` in gcov.cc does.
 * Undefined if the function has no throw arc: `process_all_functions` then takes every block as unexceptional.
 */
export function findUnexceptionalBlocks(arcs: Int32Array, graph: FunctionGraph): Uint8Array | undefined {
  const { arcsStart, arcsEnd, blockCount } = graph;
  const throws = findThrowArcs(arcs, graph);
  if (!throws) return undefined;

  const firstArcs = new Int32Array(blockCount).fill(arcsEnd);
  for (let arc = arcsEnd - ARC_WORDS; arc >= arcsStart; arc -= ARC_WORDS) firstArcs[arcs[arc]] = arc;
  const unexceptional = new Uint8Array(blockCount);
  unexceptional[ENTRY] = 1;
  const pending = [ENTRY];
  while (pending.length > 0) {
    const block = pending.pop()!;
    for (let arc = firstArcs[block]; arc < arcsEnd && arcs[arc] === block; arc += ARC_WORDS) {
      const to = arcs[arc + 1] >> FLAG_BITS;
      if (unexceptional[to] || arcs[arc + 1] & FAKE || throws.has(arc)) continue;
      unexceptional[to] = 1;
      pending.push(to);
    }
  }
  return unexceptional;
}

/**
 * `read_graph_file` in gcov.cc takes a block with a fake arc for a call, and each of its other arcs that does not
 * fall through for a thrown exception. C has no exceptions, but the kernel's `asm goto` makes the same shape.
 */
function findThrowArcs(arcs: Int32Array, { arcsStart, arcsEnd }: FunctionGraph): Set<number> | undefined {
  let throws: Set<number> | undefined;
  // The arcs that leave one block are adjacent, from `start` up to `end`.
  let end = arcsStart;
  while (end < arcsEnd) {
    const start = end;
    const block = arcs[start];
    let makesCall = false;
    for (; end < arcsEnd && arcs[end] === block; end += ARC_WORDS) {
      if (arcs[end + 1] & FAKE) makesCall = true;
    }
    if (!makesCall || block === ENTRY) continue;
    for (let arc = start; arc < end; arc += ARC_WORDS) {
      if (arcs[arc + 1] & (FAKE | FALL_THROUGH)) continue;
      throws ??= new Set();
      throws.add(arc);
    }
  }
  return throws;
}
