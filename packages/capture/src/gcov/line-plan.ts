import { ENTRY, type FlowPlan } from './flow.js';
import { ATTACHED, FAKE, FLAG_BITS, type FunctionGraph, LISTED, type Note, ORDINARY, SHOWS_BRANCHES } from './note.js';

/** How one function's solved counts feed the rows of its note. An "item" is an index into those counts. */
export interface LinePlan {
  /** Every row that the function mentions. */
  rows: number[];
  /** Pairs of a row and an item that adds to its count. */
  terms: number[];
  /** Rows on which the function may loop without leaving the line. Each turn counts too. */
  loops: { row: number; blocks: number[] }[];
  /** Pairs of a row and the item of an ordinary block that lists it. */
  ordinaryBlocks: number[];
  /** Triples of an index into the note's branches, the arc's item and its block's item. */
  branches: number[];
}

export function planLines(note: Note, graph: FunctionGraph, flow: FlowPlan): LinePlan {
  const { mentions, rows } = note;
  const plan: LinePlan = { rows: [], terms: [], loops: [], ordinaryBlocks: [], branches: [] };
  const attachedBlocks = new Map<number, number[]>();
  for (let at = graph.mentionsStart; at < graph.mentionsEnd;) {
    const row = mentions[at++];
    const flags = mentions[at++];
    const block = flags >> FLAG_BITS;
    const blockItem = flow.from.length + block;
    let attached = attachedBlocks.get(row);
    if (!attached) attachedBlocks.set(row, (attached = []));
    if (flags & ATTACHED) attached.push(block);
    if (flags & LISTED && !rows.hasAttached[row]) plan.terms.push(row, blockItem);
    if (flags & ORDINARY) plan.ordinaryBlocks.push(row, blockItem);
    if (flags & SHOWS_BRANCHES) {
      let branch = rows.branchStarts[row] + mentions[at++];
      for (let arc = flow.firstOut[block]; arc >= 0; arc = flow.nextOut[arc]) {
        if (!(flow.flags[arc] & FAKE)) plan.branches.push(branch++, arc, blockItem);
      }
    }
  }

  // A line with attached blocks counts the times that it is entered from elsewhere.
  const rowOfBlock = Array<number>(flow.blockCount).fill(-1);
  for (const [row, blocks] of attachedBlocks) {
    plan.rows.push(row);
    for (const block of blocks) rowOfBlock[block] = row;
    let jumpsBack = false;
    for (const block of blocks) {
      if (block === ENTRY) plan.terms.push(row, flow.from.length + ENTRY);
      for (let arc = flow.firstIn[block]; arc >= 0; arc = flow.nextIn[arc]) {
        if (rowOfBlock[flow.from[arc]] !== row) plan.terms.push(row, arc);
        else jumpsBack ||= flow.from[arc] >= block;
      }
    }
    if (jumpsBack) plan.loops.push({ row, blocks: [...new Set(blocks)] });
  }
  return plan;
}
