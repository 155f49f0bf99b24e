import { GcovReader } from '@kernel-cov/gather';
import { HitSums, type PackedCounts } from '../model/hit-sums.js';
import { grown, IntList } from '../model/int-list.js';
import { addShownOutcomes, type ConditionsError, findConditionsFault } from './conditions.js';
import { type ActiveCounters, findActiveCounters, type FunctionNamer, readCounters } from './counters.js';
import { countCycles } from './cycles.js';
import { type FunctionPlan, Planner, solveFlow } from './function-plan.js';
import { FUNCTION_FIELD } from './function-table.js';
import { ENTRY, type Note } from './note.js';

/** A counter file that fits its note. */
export interface CheckedCounters {
  note: Note;
  /** Undefined if nothing ran. */
  activity: { reader: GcovReader; active: ActiveCounters } | undefined;
  conditionsFault: ConditionsError | undefined;
}

/** What earlier counters of a note leave for later ones. */
interface Memory {
  /** By the index of a function. Most functions never run, so a plan is made only when it is first needed. */
  plans: (FunctionPlan | undefined)[];
  /** Most objects do not run in most tests. Their counter files are then identical, and need checking only once. */
  idleCounters: Buffer | undefined;
}

/**
 * Turns objects' counters into the counts of points. The arrays by row and by branch serve all objects, so `emitRow` sets
 * back to zero whatever an object has put in them.
 */
export class CounterDecoder {
  private readonly sums = new HitSums();
  private readonly planner = new Planner();
  private readonly memories = new WeakMap<Note, Memory>();
  private counters = new Float64Array(256);
  private solved = new Float64Array(1024);
  private readonly touchedRows = new IntList();
  private isTouched = new Uint8Array(0);
  private rowCounts = new Float64Array(0);
  /** By row: how many of its unexceptional blocks ran. */
  private blocksRun = new Int32Array(0);
  private branchCounts = new Float64Array(0);
  private branchBlockRan = new Uint8Array(0);

  /** Makes room for notes whose points are all below `pointCount`. */
  reserve(pointCount: number): void {
    this.sums.reserve(pointCount);
  }

  /** Throws if the counters do not fit the note. `file` and `nameOf` are for that message. */
  check(note: Note, counters: Buffer, file: string, nameOf: FunctionNamer): CheckedCounters {
    const memory = this.memoryOf(note);
    if (memory.idleCounters?.equals(counters)) return { note, activity: undefined, conditionsFault: undefined };
    const reader = new GcovReader(file, counters, 'gcda');
    const active = findActiveCounters(reader, note.functions, nameOf);
    const conditionsFault = findConditionsFault(reader, active, note.functions, nameOf);
    const isIdle = active.arcs.length === 0 && active.conditions.length === 0 && !conditionsFault;
    if (isIdle) memory.idleCounters = Buffer.from(counters);
    return { note, activity: isIdle ? undefined : { reader, active }, conditionsFault };
  }

  add({ note, activity, conditionsFault }: CheckedCounters): void {
    const { alwaysReached } = note.rows;
    if (!activity && alwaysReached.length === 0) return;
    this.makeRoom(note);
    if (activity) {
      this.addFunctions(note, activity.reader, activity.active);
      if (!conditionsFault) addShownOutcomes(note, activity.reader, activity.active, this.sums);
    }
    for (let i = 0; i < alwaysReached.length; i++) this.touch(alwaysReached[i]);
    for (let i = 0; i < this.touchedRows.length; i++) this.emitRow(note, this.touchedRows.items[i]);
    this.touchedRows.length = 0;
  }

  /** The counts of all that was added since the last call. */
  takeCounts(): PackedCounts {
    return this.sums.take();
  }

  private memoryOf(note: Note): Memory {
    let memory = this.memories.get(note);
    if (!memory) {
      memory = { plans: Array(note.functions.size), idleCounters: undefined };
      this.memories.set(note, memory);
    }
    return memory;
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

  private addFunctions(note: Note, reader: GcovReader, active: ActiveCounters): void {
    const { functions } = note;
    const { plans } = this.memoryOf(note);
    for (const { index, position } of active.arcs) {
      if (functions.get(index, FUNCTION_FIELD.point) < 0) continue;
      const counterCount = functions.get(index, FUNCTION_FIELD.counterCount);
      if (counterCount > this.counters.length) this.counters = grown(this.counters, counterCount);
      readCounters(reader, position, counterCount, this.counters);
      plans[index] ??= this.planner.plan(note, functions.graphAt(index));
      this.addFunction(plans[index]);
    }
  }

  private addFunction(plan: FunctionPlan): void {
    const { words, arcCount, blockCount, loops } = plan;
    if (arcCount + blockCount > this.solved.length) this.solved = grown(this.solved, arcCount + blockCount);
    const { solved, rowCounts, blocksRun, branchCounts, branchBlockRan } = this;
    solveFlow(plan, this.counters, solved);

    const calls = solved[arcCount + ENTRY];
    if (calls > 0) this.sums.add(plan.point, calls);
    if (calls < 0) this.sums.negativeCounts++;

    for (let at = plan.rows; at < plan.terms; at++) this.touch(words[at]);
    for (let at = plan.terms; at < plan.unexceptionalBlocks; at += 2) rowCounts[words[at]] += solved[words[at + 1]];
    if (loops) for (const { row, blocks } of loops.lines) rowCounts[row] += countCycles(loops.flow, blocks, solved);
    for (let at = plan.unexceptionalBlocks; at < plan.branches; at += 2) {
      const row = words[at];
      const blockRuns = solved[words[at + 1]];
      if (blockRuns !== 0) blocksRun[row]++;
    }
    for (let at = plan.branches; at < plan.end; at += 3) {
      const branch = words[at];
      const taken = solved[words[at + 1]];
      const blockRuns = solved[words[at + 2]];
      branchCounts[branch] = taken;
      branchBlockRan[branch] = blockRuns !== 0 ? 1 : 0;
    }
  }

  private emitRow({ rows, rules }: Note, row: number): void {
    const { sums } = this;
    const count = this.rowCounts[row];
    if (count > 0) sums.add(rows.points[row], count);
    if (count < 0) sums.negativeCounts++;
    // From gcc 9, lcov reads gcov's JSON, which does not say whether a branch's own block ran. So geninfo's
    // `intermediate_json_to_info` takes all of a line's branches as reached, unless the line has both a count of 0
    // and an unexecuted block. Older gcov and llvm-cov say so for each branch.
    const lineReached = count !== 0 || this.blocksRun[row] >= rows.unexceptionalCounts[row];
    for (let branch = rows.branchStarts[row]; branch < rows.branchStarts[row + 1]; branch++) {
      const taken = this.branchCounts[branch];
      const isReached = rules === 'gcc' ? lineReached : this.branchBlockRan[branch] === 1;
      if (isReached) {
        if (taken >= 0) sums.add(rows.branchPoints[branch], taken);
        else sums.negativeCounts++;
      }
      this.branchCounts[branch] = 0;
      this.branchBlockRan[branch] = 0;
    }
    this.rowCounts[row] = 0;
    this.blocksRun[row] = 0;
    this.isTouched[row] = 0;
  }
}
