import type { FunctionGraph } from './function-table.js';
import { ARC_WORDS, EXIT, FLAG_BITS, type Note, ON_TREE } from './note.js';

/**
 * A function's flow graph, and the steps that solve it. The compiler puts no counter on the arcs of a spanning tree:
 * their counts follow from the rule that a block is left as often as it is entered. `solve_flow_graph` in gcov.cc
 * searches for the order of these steps each time. It is the same for every test, so we work it out once.
 */
export interface FlowPlan {
  blockCount: number;
  /** By arc. */
  from: Int32Array;
  to: Int32Array;
  flags: Int32Array;
  /**
   * Linked lists of each block's arcs, ended by -1. The outgoing ones are in the order in which branches are
   * numbered.
   */
  firstOut: Int32Array;
  nextOut: Int32Array;
  firstIn: Int32Array;
  nextIn: Int32Array;
  /** The arc of each counter. */
  measured: number[];
  /** Pairs of an arc, and a block whose other arcs are all known by then. */
  steps: number[];
  /** llvm-cov makes a negative solution positive (`GCOVFunction::propagateCounts` in GCOV.cpp). */
  dropsSign: boolean;
}

export function planFlow(note: Note, graph: FunctionGraph): FlowPlan {
  const isClang = note.rules === 'clang';
  const arcCount = (graph.arcsEnd - graph.arcsStart) / ARC_WORDS;
  const plan = emptyPlan(arcCount, graph.blockCount, isClang);
  const { from, to, flags, firstIn, nextIn } = plan;
  let inBlockOrder = true;
  for (let arc = 0, at = graph.arcsStart; arc < arcCount; arc++, at += ARC_WORDS) {
    from[arc] = note.arcs[at];
    flags[arc] = note.arcs[at + 1];
    to[arc] = flags[arc] >> FLAG_BITS;
    nextIn[arc] = firstIn[to[arc]];
    firstIn[to[arc]] = arc;
    if (!(flags[arc] & ON_TREE)) plan.measured.push(arc);
    if (arc > 0 && from[arc - 1] > from[arc]) inBlockOrder = false;
  }
  // `solve_flow_graph` hands out the counters block by block, whatever the order of the note's records.
  if (!inBlockOrder && !isClang) plan.measured.sort((a, b) => from[a] - from[b]);
  linkOutgoingArcs(plan, isClang);
  planSteps(plan);
  return plan;
}

/** The arrays share one allocation, since making a typed array costs more than filling one as small as these. */
function emptyPlan(arcCount: number, blockCount: number, dropsSign: boolean): FlowPlan {
  const memory = new Int32Array(5 * arcCount + 2 * blockCount).fill(-1);
  let used = 0;
  const take = (size: number): Int32Array => {
    used += size;
    return memory.subarray(used - size, used);
  };
  return {
    blockCount,
    from: take(arcCount),
    to: take(arcCount),
    flags: take(arcCount),
    firstOut: take(blockCount),
    nextOut: take(arcCount),
    firstIn: take(blockCount),
    nextIn: take(arcCount),
    measured: [],
    steps: [],
    dropsSign,
  };
}

/**
 * The order of a block's arcs gives its branches their numbers. `solve_flow_graph` sorts them by target block, while
 * llvm-cov keeps the order of the note. Each arc is put at the front of its list, so both loops run backwards.
 */
function linkOutgoingArcs(plan: FlowPlan, keepsNoteOrder: boolean): void {
  const { blockCount, from, firstIn, nextIn, firstOut, nextOut } = plan;
  const prepend = (arc: number): void => {
    nextOut[arc] = firstOut[from[arc]];
    firstOut[from[arc]] = arc;
  };
  if (keepsNoteOrder) {
    for (let arc = from.length - 1; arc >= 0; arc--) prepend(arc);
    return;
  }
  for (let target = blockCount - 1; target >= 0; target--) {
    for (let arc = firstIn[target]; arc >= 0; arc = nextIn[arc]) prepend(arc);
  }
}

/**
 * A block with one unknown arc gives that arc's count, which may leave the block at its other end with only one.
 * The entry and the exit give none, since the first is never entered and the second never left.
 */
function planSteps({ blockCount, from, to, flags, steps }: FlowPlan): void {
  // For each block: how many of its arcs are unknown, and the XOR of their numbers. XORing a number again takes it
  // out, so when one arc is left, the XOR is that arc's number. This saves keeping a list for each block.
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
    let block = leaf;
    while (block > EXIT && unknownCount[block] === 1) {
      const arc = unknownArcs[block];
      steps.push(arc, block);
      unknownCount[block] = 0;
      block = from[arc] === block ? to[arc] : from[arc];
      unknownCount[block]--;
      unknownArcs[block] ^= arc;
    }
  }
}
