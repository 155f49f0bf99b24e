import { ARC, FAKE, type FunctionGraph, type Note, ON_TREE } from './note.js';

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
  /** By block: its arcs, the outgoing ones in the order in which gcov numbers branches. */
  outgoing: number[][];
  incoming: number[][];
  fake: Uint8Array;
  /** The arc of each counter. */
  measured: number[];
  /** Pairs of an arc and the block at which it is the last unknown one. */
  steps: number[];
  /** llvm-cov drops the sign of a negative solution. */
  absolute: boolean;
}

export function planFlow(note: Note, graph: FunctionGraph): FlowPlan {
  const { blockCount } = graph;
  const arcCount = (graph.arcsEnd - graph.arcsStart) / ARC.size;
  const from = new Int32Array(arcCount);
  const to = new Int32Array(arcCount);
  const fake = new Uint8Array(arcCount);
  const outgoing: number[][] = [];
  const incoming: number[][] = [];
  for (let block = 0; block < blockCount; block++) {
    outgoing.push([]);
    incoming.push([]);
  }
  const measured: number[] = [];
  // By block: how many of its arcs are unknown, and their numbers XORed, which is the arc itself once one is left.
  const unknownCount = new Int32Array(blockCount);
  const unknownArcs = new Int32Array(blockCount);
  for (let arc = 0, at = graph.arcsStart; arc < arcCount; arc++, at += ARC.size) {
    const source = (from[arc] = note.arcs[at + ARC.from]);
    const target = (to[arc] = note.arcs[at + ARC.to]);
    const flags = note.arcs[at + ARC.flags];
    fake[arc] = flags & FAKE;
    outgoing[source].push(arc);
    incoming[target].push(arc);
    if (flags & ON_TREE) {
      unknownCount[source]++;
      unknownCount[target]++;
      unknownArcs[source] ^= arc;
      unknownArcs[target] ^= arc;
    } else {
      measured.push(arc);
    }
  }

  // Peel the tree from its leaves. Flow is not conserved at the entry and the exit, so they solve nothing.
  const steps: number[] = [];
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

  const absolute = note.rules === 'clang';
  if (!absolute) {
    measured.sort((a, b) => from[a] - from[b]);
    for (const arcs of outgoing) if (arcs.length > 1) arcs.sort((a, b) => to[a] - to[b]);
  }
  return { blockCount, from, to, outgoing, incoming, fake, measured, steps, absolute };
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
