import type { FlowPlan } from './flow.js';
import type { FunctionGraph } from './function-table.js';
import { ATTACHED, ENTRY, FAKE, FLAG_BITS, LISTED, type Note, SHOWS_BRANCHES, UNEXCEPTIONAL } from './note.js';

/**
 * Which of a function's solved counts go to which rows of its note. Like the flow plan, it is the same for every test.
 * A "slot" is the index of an arc's or a block's count in the array that `solveFlow` fills.
 */
export interface LinePlan {
  /** Every row on which the function has code. */
  rows: number[];
  /** Pairs of a row and a slot that adds to its count. */
  terms: number[];
  /** Rows on which the function may loop without leaving the line. Each iteration adds to the row's count. */
  loops: { row: number; blocks: number[] }[];
  /** Pairs of a row and the slot of an unexceptional block on it. */
  unexceptionalBlocks: number[];
  /**
   * Triples of an index into the note's branches, the slot of the branch's arc, and the slot of the arc's source
   * block.
   */
  branches: number[];
}

export function planLines(note: Note, graph: FunctionGraph, flow: FlowPlan): LinePlan {
  const { blockLines, rows } = note;
  const plan: LinePlan = { rows: [], terms: [], loops: [], unexceptionalBlocks: [], branches: [] };
  const attachedBlocks = new Map<number, number[]>();
  let at = graph.blockLinesStart;
  while (at < graph.blockLinesEnd) {
    const row = blockLines[at];
    const flags = blockLines[at + 1];
    const block = flags >> FLAG_BITS;
    const blockSlot = flow.from.length + block;
    let attached = attachedBlocks.get(row);
    if (!attached) {
      attached = [];
      attachedBlocks.set(row, attached);
    }
    if (flags & ATTACHED) attached.push(block);
    if (flags & LISTED && !rows.hasAttached[row]) plan.terms.push(row, blockSlot);
    if (flags & UNEXCEPTIONAL) plan.unexceptionalBlocks.push(row, blockSlot);
    if (flags & SHOWS_BRANCHES) {
      let branch = rows.branchStarts[row] + blockLines[at + 2];
      for (let arc = flow.firstOut[block]; arc >= 0; arc = flow.nextOut[arc]) {
        if (flow.flags[arc] & FAKE) continue;
        plan.branches.push(branch, arc, blockSlot);
        branch++;
      }
    }
    at += flags & SHOWS_BRANCHES ? 3 : 2;
  }
  planAttachedLines(plan, attachedBlocks, flow);
  return plan;
}

/**
 * A line with attached blocks counts the times that it is entered from another line, and the iterations of the loops
 * within it (`accumulate_line_info` in gcov.cc, `Context::collectSourceLine` in GCOV.cpp).
 */
function planAttachedLines(plan: LinePlan, attachedBlocks: Map<number, number[]>, flow: FlowPlan): void {
  const rowOfBlock = Array<number>(flow.blockCount).fill(-1);
  for (const [row, blocks] of attachedBlocks) {
    plan.rows.push(row);
    for (const block of blocks) rowOfBlock[block] = row;
    let jumpsBack = false;
    for (const block of blocks) {
      // No arc leads to the entry block, so `Context::collectSourceLine` counts the arcs that leave it.
      if (block === ENTRY) plan.terms.push(row, flow.from.length + ENTRY);
      for (let arc = flow.firstIn[block]; arc >= 0; arc = flow.nextIn[arc]) {
        if (rowOfBlock[flow.from[arc]] !== row) plan.terms.push(row, arc);
        else if (flow.from[arc] >= block) jumpsBack = true;
      }
    }
    if (jumpsBack) plan.loops.push({ row, blocks: [...new Set(blocks)] });
  }
}
