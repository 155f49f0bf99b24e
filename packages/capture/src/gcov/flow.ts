import { FLAG_BITS, type FunctionGraph, type Note, ON_TREE, WORDS } from './note.js';

export const ENTRY = 0;
export const EXIT = 1;

/**
 * A function's flow graph with its solution worked out. The compiler counts only the arcs off a spanning tree;
 * which of the others follows from which is the same for every test.
 */
export interface FlowPlan {
  blockCount: number;
  /** By arc. */
  from: Int32Array;
  to: Int32Array;
  flags: Int32Array;
  /** Linked lists of each block's arcs, ended by -1. The outgoing ones are in the order in which branches are numbered. */
  firstOut: Int32Array;
  nextOut: Int32Array;
  firstIn: Int32Array;
  nextIn: Int32Array;
  /** The arc of each counter. */
  measured: number[];
  /** Pairs of an arc and the block at which it is the last unknown one. */
  steps: number[];
  /** llvm-cov drops the sign of a negative solution. */
  absolute: boolean;
}

export function planFlow(note: Note, graph: FunctionGraph): FlowPlan {
  const { blockCount } = graph;
  const arcCount = (graph.arcsEnd - graph.arcsStart) / WORDS;
  const [from, to, flags, nextOut, nextIn, firstOut, firstIn] = carve([
    arcCount,
    arcCount,
    arcCount,
    arcCount,
    arcCount,
    blockCount,
    blockCount,
  ]);
  const absolute = note.rules === 'clang';
  const plan: FlowPlan = {
    blockCount,
    from,
    to,
    flags,
    firstOut,
    nextOut,
    firstIn,
    nextIn,
    measured: [],
    steps: [],
    absolute,
  };
  let inBlockOrder = true;
  for (let arc = 0, at = graph.arcsStart; arc < arcCount; arc++, at += WORDS) {
    from[arc] = note.arcs[at];
    flags[arc] = note.arcs[at + 1];
    to[arc] = flags[arc] >> FLAG_BITS;
    nextIn[arc] = firstIn[to[arc]];
    firstIn[to[arc]] = arc;
    if (!(flags[arc] & ON_TREE)) plan.measured.push(arc);
    inBlockOrder &&= arc === 0 || from[arc - 1] <= from[arc];
  }
  if (!inBlockOrder && !absolute) plan.measured.sort((a, b) => from[a] - from[b]);

  // Each arc goes to the front of its list, so they are taken backwards: llvm-cov keeps the file's order, and gcov
  // sorts by target.
  const link = (arc: number): void => {
    nextOut[arc] = firstOut[from[arc]];
    firstOut[from[arc]] = arc;
  };
  if (absolute) for (let arc = arcCount - 1; arc >= 0; arc--) link(arc);
  else
    for (let block = blockCount - 1; block >= 0; block--)
      for (let arc = firstIn[block]; arc >= 0; arc = nextIn[arc]) link(arc);
  planSteps(plan);
  return plan;
}

/** Arrays of these sizes, filled with -1, for the price of one allocation. */
function carve(sizes: number[]): Int32Array[] {
  const all = new Int32Array(sizes.reduce((sum, size) => sum + size)).fill(-1);
  let end = 0;
  return sizes.map((size) => all.subarray(end, (end += size)));
}

/** Peels the spanning tree from its leaves. Flow is not conserved at the entry and the exit, so they solve nothing. */
function planSteps({ blockCount, from, to, flags, steps }: FlowPlan): void {
  // By block: how many of its arcs are unknown, and their numbers XORed, which is the arc itself once one is left.
  const unknownCount = Array<number>(blockCount).fill(0);
  const unknownArcs = Array<number>(blockCount).fill(0);
  for (let arc = 0; arc < from.length; arc++) {
    if (!(flags[arc] & ON_TREE)) continue;
    unknownCount[from[arc]]++;
    unknownCount[to[arc]]++;
    unknownArcs[from[arc]] ^= arc;
    unknownArcs[to[arc]] ^= arc;
  }
  for (let leaf = EXIT + 1; leaf < blockCount; leaf++) {
    for (let block = leaf; block > EXIT && unknownCount[block] === 1;) {
      const arc = unknownArcs[block];
      steps.push(arc, block);
      unknownCount[block] = 0;
      block = from[arc] === block ? to[arc] : from[arc];
      unknownCount[block]--;
      unknownArcs[block] ^= arc;
    }
  }
}

/**
 * Fills `counts` with the count of each arc, and after those, of each block. Counters that raced or were reset
 * in the middle of a call give negative counts, which must keep their sign until the lines are summed.
 */
export function solveFlow(plan: FlowPlan, counters: Float64Array, counts: Float64Array): void {
  const { from, to, measured, steps } = plan;
  const blocks = from.length;
  counts.fill(0, 0, blocks + plan.blockCount);
  // While solving, a block's item holds its known inflow less its known outflow.
  for (let i = 0; i < measured.length; i++) {
    const arc = measured[i];
    counts[arc] = counters[i];
    counts[blocks + to[arc]] += counters[i];
    counts[blocks + from[arc]] -= counters[i];
  }
  for (let i = 0; i < steps.length; i += 2) {
    const arc = steps[i];
    const excess = counts[blocks + steps[i + 1]];
    const count = plan.absolute ? Math.abs(excess) : from[arc] === steps[i + 1] ? excess : -excess;
    counts[arc] = count;
    counts[blocks + to[arc]] += count;
    counts[blocks + from[arc]] -= count;
  }
  counts.fill(0, blocks, blocks + plan.blockCount);
  for (let arc = 0; arc < blocks; arc++) {
    counts[blocks + from[arc]] += counts[arc];
    if (to[arc] === EXIT) counts[blocks + EXIT] += counts[arc];
  }
}
