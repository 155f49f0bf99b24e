import type { FlowPlan } from './flow.js';

/**
 * Counts the turns of the loops that stay within `blocks`, as gcov does: find a cycle of arcs that have counts
 * left, take its smallest count off all of them, and repeat. The order of the search decides the result
 * where cycles share arcs, so it is gcov's: from each block in turn, through higher blocks only.
 */
export function countCycles(flow: FlowPlan, blocks: number[], counts: Float64Array): number {
  const left = new Map<number, number>();
  const inside = new Set(blocks);
  // A cycle through higher blocks must come back down to its start.
  const starts = new Set<number>();
  for (const block of blocks) {
    for (let arc = flow.firstOut[block]; arc >= 0; arc = flow.nextOut[arc]) {
      if (counts[arc] <= 0 || !inside.has(flow.to[arc])) continue;
      left.set(arc, counts[arc]);
      if (flow.to[arc] <= block) starts.add(flow.to[arc]);
    }
  }
  let turns = 0;
  for (const start of blocks) {
    if (!starts.has(start)) continue;
    for (let cycle = findCycle(flow, start, left); cycle; cycle = findCycle(flow, start, left)) {
      const smallest = cycle.reduce((least, arc) => Math.min(least, left.get(arc)!), Infinity);
      for (const arc of cycle) {
        if (left.get(arc) === smallest) left.delete(arc);
        else left.set(arc, left.get(arc)! - smallest);
      }
      turns += smallest;
    }
  }
  return turns;
}

/** Depth first, on a stack of our own: a macro can put thousands of blocks on one line. */
function findCycle(flow: FlowPlan, start: number, usable: Map<number, number>): number[] | undefined {
  const path: number[] = [];
  const visited = new Set([start]);
  for (let arc = flow.firstOut[start]; arc >= 0 || path.length > 0;) {
    if (arc < 0) {
      arc = flow.nextOut[path.pop()!];
      continue;
    }
    const target = flow.to[arc];
    if (usable.has(arc) && target === start) return [...path, arc];
    if (usable.has(arc) && target > start && !visited.has(target)) {
      visited.add(target);
      path.push(arc);
      arc = flow.firstOut[target];
    } else {
      arc = flow.nextOut[arc];
    }
  }
  return undefined;
}
