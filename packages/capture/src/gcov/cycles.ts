import type { FlowPlan } from './flow.js';

/**
 * Counts the turns of the loops that stay within `blocks`, as gcov does: find a cycle of arcs that have counts
 * left, take its smallest count off all of them, and repeat. The order of the search decides the result
 * where cycles share arcs, so it is gcov's: from each block in turn, through higher blocks only.
 */
export function countCycles(flow: FlowPlan, blocks: number[], counts: Float64Array): number {
  const left = new Map<number, number>();
  const inside = new Set(blocks);
  for (const block of blocks) {
    for (const arc of flow.outgoing[block]) if (counts[arc] > 0 && inside.has(flow.to[arc])) left.set(arc, counts[arc]);
  }
  let turns = 0;
  for (const start of blocks) {
    if (!flow.incoming[start].some((arc) => flow.from[arc] >= start && left.has(arc))) continue;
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
  const nextChoice = [0];
  const visited = new Set([start]);
  while (nextChoice.length > 0) {
    const block = path.length > 0 ? flow.to[path[path.length - 1]] : start;
    const arc = flow.outgoing[block][nextChoice[path.length]++];
    if (arc === undefined) {
      path.pop();
      nextChoice.pop();
    } else if (usable.has(arc)) {
      const target = flow.to[arc];
      if (target === start) return [...path, arc];
      if (target < start || visited.has(target)) continue;
      visited.add(target);
      path.push(arc);
      nextChoice.push(0);
    }
  }
  return undefined;
}
