import type { GcovReader } from '@kernel-cov/gather';
import type { Draft } from '../model/draft.js';
import { grown, IntList } from '../model/int-list.js';
import { findActiveFunctions, readCounters } from './counters.js';
import { countCycles } from './cycles.js';
import { type FlowPlan, planFlow, solveFlow } from './flow.js';
import { type LinePlan, planLines } from './line-plan.js';
import { ENTRY, type FunctionGraph, type Note } from './note.js';

interface FunctionPlan {
  flow: FlowPlan;
  lines: LinePlan;
}

/**
 * Turns one object's counters into hits. The arrays by row and by branch serve all objects, so `emitRow` sets back
 * to zero whatever an object has put in them.
 */
export class CounterDecoder {
  private readonly plans = new Map<FunctionGraph, FunctionPlan>();
  private counters = new Float64Array(256);
  private solved = new Float64Array(1024);
  private readonly touchedRows = new IntList();
  private isTouched = new Uint8Array(0);
  private rowCounts = new Float64Array(0);
  /** By row: how many of its unexceptional blocks ran. */
  private blocksRun = new Int32Array(0);
  private branchCounts = new Float64Array(0);
  private branchBlockRan = new Uint8Array(0);

  /** Returns whether anything ran. Throws before it adds anything if the counters do not fit the note. */
  decode(note: Note, reader: GcovReader, draft: Draft): boolean {
    const active = findActiveFunctions(reader, note.functions);
    this.makeRoom(note);
    for (const { graph, position } of active) {
      if (graph.point < 0) continue;
      this.counters = grown(this.counters, graph.counterCount);
      readCounters(reader, position, graph.counterCount, this.counters);
      this.addFunction(note, graph, draft);
    }
    this.emitRows(note, draft);
    return active.length > 0;
  }

  /** For an object of which `decode` has said that nothing ran. */
  addIdle(note: Note, draft: Draft): void {
    this.emitRows(note, draft);
  }

  private emitRows(note: Note, draft: Draft): void {
    for (const row of note.rows.alwaysReached) this.touch(row);
    for (let i = 0; i < this.touchedRows.length; i++) this.emitRow(note, this.touchedRows.items[i], draft);
    this.touchedRows.length = 0;
  }

  private makeRoom({ rows }: Note): void {
    this.isTouched = grown(this.isTouched, rows.points.length);
    this.rowCounts = grown(this.rowCounts, rows.points.length);
    this.blocksRun = grown(this.blocksRun, rows.points.length);
    this.branchCounts = grown(this.branchCounts, rows.branchPoints.length);
    this.branchBlockRan = grown(this.branchBlockRan, rows.branchPoints.length);
  }

  private touch(row: number): void {
    if (this.isTouched[row]) return;
    this.isTouched[row] = 1;
    this.touchedRows.push(row);
  }

  /** Most functions never run, so a plan is made only when it is first needed. */
  private planOf(note: Note, graph: FunctionGraph): FunctionPlan {
    let plan = this.plans.get(graph);
    if (!plan) {
      const flow = planFlow(note, graph);
      plan = { flow, lines: planLines(note, graph, flow) };
      this.plans.set(graph, plan);
    }
    return plan;
  }

  private addFunction(note: Note, graph: FunctionGraph, draft: Draft): void {
    const { flow, lines } = this.planOf(note, graph);
    this.solved = grown(this.solved, flow.from.length + flow.blockCount);
    const { solved } = this;
    solveFlow(flow, this.counters, solved);

    const calls = solved[flow.from.length + ENTRY];
    if (calls > 0) draft.hits.add(graph.point, calls);
    if (calls < 0) draft.negativeCounts++;

    const { rows, terms, unexceptionalBlocks, branches } = lines;
    for (let i = 0; i < rows.length; i++) this.touch(rows[i]);
    for (let i = 0; i < terms.length; i += 2) this.rowCounts[terms[i]] += solved[terms[i + 1]];
    for (const { row, blocks } of lines.loops) this.rowCounts[row] += countCycles(flow, blocks, solved);
    for (let i = 0; i < unexceptionalBlocks.length; i += 2) {
      const row = unexceptionalBlocks[i];
      const blockRuns = solved[unexceptionalBlocks[i + 1]];
      if (blockRuns !== 0) this.blocksRun[row]++;
    }
    for (let i = 0; i < branches.length; i += 3) {
      const branch = branches[i];
      const taken = solved[branches[i + 1]];
      const blockRuns = solved[branches[i + 2]];
      this.branchCounts[branch] = taken;
      this.branchBlockRan[branch] = blockRuns !== 0 ? 1 : 0;
    }
  }

  private emitRow({ rows, rules }: Note, row: number, draft: Draft): void {
    const count = this.rowCounts[row];
    if (count > 0) draft.hits.add(rows.points[row], count);
    if (count < 0) draft.negativeCounts++;
    // From gcc 9, lcov reads gcov's JSON, which does not say whether a branch's own block ran. So geninfo's
    // `intermediate_json_to_info` takes all of a line's branches as reached, unless the line has both a count of 0
    // and an unexecuted block. Older gcov and llvm-cov say so for each branch.
    const lineReached = count !== 0 || this.blocksRun[row] >= rows.unexceptionalCounts[row];
    for (let branch = rows.branchStarts[row]; branch < rows.branchStarts[row + 1]; branch++) {
      const taken = this.branchCounts[branch];
      const isReached = rules === 'gcc' ? lineReached : this.branchBlockRan[branch] === 1;
      if (isReached) {
        if (taken >= 0) draft.hits.add(rows.branchPoints[branch], taken);
        else draft.negativeCounts++;
      }
      this.branchCounts[branch] = 0;
      this.branchBlockRan[branch] = 0;
    }
    this.rowCounts[row] = 0;
    this.blocksRun[row] = 0;
    this.isTouched[row] = 0;
  }
}

/** Says that all the note's lines, functions and branches exist. */
export function declareNote({ rows, functions }: Note, draft: Draft): void {
  for (const { point } of functions.values()) if (point >= 0) draft.declare(point);
  draft.declareAll(rows.points);
  draft.declareAll(rows.branchPoints);
}
