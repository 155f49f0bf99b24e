import { type FlowPlan, planFlow } from './flow.js';
import type { FunctionGraph } from './function-table.js';
import { type LinePlan, planLines } from './line-plan.js';
import { EXIT, type Note } from './note.js';

/** Where one of a plan's lists starts in its `words`. Each ends where the next starts. */
type ListStarts = Record<'ends' | 'measured' | 'steps' | 'rows' | 'terms' | 'unexceptionalBlocks' | 'branches', number>;

/**
 * A function's `FlowPlan` and `LinePlan`, with their lists laid one after another in a single array. A test runs thousands
 * of plans, and with an array for each list, waiting for memory took most of the time. The first list, `ends`, has each
 * arc's source and target block.
 */
export interface FunctionPlan extends ListStarts {
  words: Int32Array;
  end: number;
  point: number;
  arcCount: number;
  blockCount: number;
  dropsSign: boolean;
  /** For the few functions that loop within a line. */
  loops: { flow: FlowPlan; lines: LinePlan['loops'] } | undefined;
}

const CHUNK_WORDS = 1 << 16;

/** Makes plans in large shared arrays, so that those of one object lie together. */
export class Planner {
  private words = new Int32Array(0);
  private used = 0;

  plan(note: Note, graph: FunctionGraph): FunctionPlan {
    const flow = planFlow(note, graph);
    const lines = planLines(note, graph, flow);
    const arcCount = flow.from.length;
    const lists = [flow.measured, flow.steps, lines.rows, lines.terms, lines.unexceptionalBlocks, lines.branches];
    const size = lists.reduce((sum, list) => sum + list.length, 2 * arcCount);
    if (this.used + size > this.words.length) {
      this.words = new Int32Array(Math.max(size, CHUNK_WORDS));
      this.used = 0;
    }
    return {
      words: this.words,
      ends: this.appendEnds(flow),
      measured: this.append(flow.measured),
      steps: this.append(flow.steps),
      rows: this.append(lines.rows),
      terms: this.append(lines.terms),
      unexceptionalBlocks: this.append(lines.unexceptionalBlocks),
      branches: this.append(lines.branches),
      end: this.used,
      point: graph.point,
      arcCount,
      blockCount: flow.blockCount,
      dropsSign: flow.dropsSign,
      loops: lines.loops.length > 0 ? { flow, lines: lines.loops } : undefined,
    };
  }

  /** These two return where the list starts. */
  private append(list: number[]): number {
    const { words, used } = this;
    for (let i = 0; i < list.length; i++) words[used + i] = list[i];
    this.used += list.length;
    return used;
  }

  private appendEnds({ from, to }: FlowPlan): number {
    const { words, used } = this;
    for (let arc = 0; arc < from.length; arc++) {
      words[used + 2 * arc] = from[arc];
      words[used + 2 * arc + 1] = to[arc];
    }
    this.used += 2 * from.length;
    return used;
  }
}

/**
 * Fills `counts` with the count of each arc, and after those, with the count of each block. Counters that raced, or
 * were reset in the middle of a call, give negative counts. gcov lets those cancel out in a line's sum, so we keep
 * them.
 */
export function solveFlow(plan: FunctionPlan, counters: Float64Array, counts: Float64Array): void {
  const { words, ends, measured, steps, rows, arcCount, blockCount } = plan;
  const blocks = arcCount;
  for (let slot = 0; slot < blocks + blockCount; slot++) counts[slot] = 0;
  // Until all arcs are solved, a block's place in `counts` holds its known inflow less its known outflow.
  for (let at = measured; at < steps; at++) {
    const arc = words[at];
    const count = counters[at - measured];
    counts[arc] = count;
    counts[blocks + words[ends + 2 * arc]] -= count;
    counts[blocks + words[ends + 2 * arc + 1]] += count;
  }
  for (let at = steps; at < rows; at += 2) {
    const arc = words[at];
    const block = words[at + 1];
    const from = words[ends + 2 * arc];
    const excess = counts[blocks + block];
    const signedCount = from === block ? excess : -excess;
    const count = plan.dropsSign ? Math.abs(signedCount) : signedCount;
    counts[arc] = count;
    counts[blocks + from] -= count;
    counts[blocks + words[ends + 2 * arc + 1]] += count;
  }
  for (let slot = blocks; slot < blocks + blockCount; slot++) counts[slot] = 0;
  for (let arc = 0; arc < arcCount; arc++) {
    counts[blocks + words[ends + 2 * arc]] += counts[arc];
    if (words[ends + 2 * arc + 1] === EXIT) counts[blocks + EXIT] += counts[arc];
  }
}
