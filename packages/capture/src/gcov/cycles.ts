import type { FlowPlan } from './flow.js';

/**
 * Counts the iterations of the loops that stay within `blocks`, as `get_cycles_count` and `circuit` in gcov.cc do:
 * find a cycle of arcs that have counts left, subtract its smallest count from all of them, and repeat.
 * Where cycles share arcs, the order of the search can change the result. So we search in gcov's order: from each
 * block in turn, and only through blocks with higher numbers.
 */
export function countCycles(flow: FlowPlan, blocks: number[], counts: Float64Array): number {
  const left = new Map<number, number>();
  const inside = new Set(blocks);
  // A cycle ends with a backward arc to its lowest block, so only the targets of such arcs are worth a search.
  const starts = new Set<number>();
  for (const block of blocks) {
    for (let arc = flow.firstOut[block]; arc >= 0; arc = flow.nextOut[arc]) {
      if (counts[arc] <= 0 || !inside.has(flow.to[arc])) continue;
      left.set(arc, counts[arc]);
      if (flow.to[arc] <= block) starts.add(flow.to[arc]);
    }
  }
  let iterations = 0;
  for (const start of blocks) {
    if (!starts.has(start)) continue;
    for (let cycle = findCycle(flow, start, left); cycle; cycle = findCycle(flow, start, left)) {
      const smallest = cycle.reduce((least, arc) => Math.min(least, left.get(arc)!), Infinity);
      for (const arc of cycle) {
        if (left.get(arc) === smallest) left.delete(arc);
        else left.set(arc, left.get(arc)! - smallest);
      }
      iterations += smallest;
    }
  }
  return iterations;
}

/** A depth-first search without recursion: a macro can put enough blocks on one line to overflow the call stack. */
function findCycle(flow: FlowPlan, start: number, usable: Map<number, number>): number[] | undefined {
  const path: number[] = [];
  const visited = new Set([start]);
  let arc = flow.firstOut[start];
  while (arc >= 0 || path.length > 0) {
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
