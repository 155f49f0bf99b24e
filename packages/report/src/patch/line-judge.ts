import { type Exclusions, type FileCoverage, readExclusions } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { type CallSite, callsMadeAt, findCallSites, somethingRanIn, stretchesOf } from '../inference/call-sites.js';
import { hiddenStatements } from '../inference/hidden-statements.js';
import type { Measurement } from '../measurement.js';
import { COutline, type FunctionDefinition, hasRecordsIn, type LineRange } from '../source/c-outline.js';
import { isC } from '../source/source-fit.js';
import type { AlignedFile } from './align.js';
import { type Obstacle, OBSTACLES, type PatchReason } from './reasons.js';

export interface Verdict {
  status: 'run' | 'not run' | 'not instrumented' | 'unknown';
  reason: PatchReason;
  count: number | null;
}

/** A function with one of these in its head may be missing from a profiled object. */
const MAY_LACK_COUNTERS = /\b(static|STATIC\w*|\w*inline\w*|noinstr|__cpuidle|__no_profile|no_profile\w*|__naked)\b/;
const NO_CODE: Verdict = { status: 'not instrumented', reason: 'no code', count: null };

export const hindered = (reason: Obstacle): Verdict => ({ status: OBSTACLES[reason].status, reason, count: null });

/** Judges the lines of one changed file, whose coverage is of the new side. */
export class LineJudge {
  private readonly outline: COutline | undefined;
  private readonly hidden: ReturnType<typeof hiddenStatements> | undefined;
  private readonly exclusions: Exclusions | undefined;
  /** The lines whose records were dropped. 0 stands for a record whose line is unreadable too. */
  private readonly droppedLines: Set<number>;
  private callSites: Map<string, CallSite[]> | undefined;
  private readonly statementCounts = new Map<LineRange, number>();

  constructor(
    private readonly aligned: AlignedFile,
    private readonly measurement: Measurement,
  ) {
    const { name, file, neverLoaded, source } = aligned;
    const dropped = measurement.droppedRecords.filter((record) => record.source === name);
    const droppedCounts = dropped.filter(({ text }) => !/^(FN|BR|MC|VER)/.test(text));
    this.droppedLines = new Set(droppedCounts.map(({ text }) => Number(/^DA:(\d+),/.exec(text)?.[1] ?? 0)));
    this.outline = source && isC(name) ? new COutline(source) : undefined;
    const counted = file ?? neverLoaded;
    this.hidden = source && counted && dropped.length === 0 ? hiddenStatements(counted, source) : undefined;
    this.exclusions = counted && readExclusions(counted.path);
  }

  judge(line: number): Verdict {
    const { file, neverLoaded, inSkippedObject } = this.aligned;
    const count = file?.lines.counts[indexInSorted(file.lines.numbers, line)];
    if (count) return { status: 'run', reason: 'measured', count };
    if (this.droppedLines.has(line) || this.droppedLines.has(0)) return hindered('record dropped');
    if (count === undefined && this.exclusions?.lines.has(line)) return { ...NO_CODE, reason: 'excluded' };
    const hidden = this.hidden?.get(line);
    if (hidden?.ran) return { status: 'run', reason: 'inferred', count: hidden.count };

    const isNeverLoaded = count === undefined && neverLoaded && indexInSorted(neverLoaded.lines.numbers, line) >= 0;
    if (count === undefined && !hidden && !isNeverLoaded) return this.judgeUnrecorded(line);
    if (inSkippedObject === 'yes') return hindered('object skipped');
    if (file && !isNeverLoaded) return { status: 'not run', reason: hidden ? 'inferred' : 'measured', count: 0 };
    return this.hasSkippedInput() ? hindered('input skipped') : { status: 'not run', reason: 'never loaded', count: 0 };
  }

  /** One line without a count is nothing odd. A whole function or `#if` arm without any was not in the build. */
  private judgeUnrecorded(line: number): Verdict {
    const { outline } = this;
    const { name, inSkippedObject } = this.aligned;
    // Only the source could tell whether the skipped object had code on this line of a header.
    if (!outline) return inSkippedObject === 'yes' && name.endsWith('.h') ? hindered('object skipped') : NO_CODE;
    const body = outline.functionAt(line);
    if (outline.isDirective(line))
      return outline.code(line).includes(';') ? { ...NO_CODE, reason: 'in a macro' } : NO_CODE;
    if (!body || outline.isRenumbered || !/\w/.test(outline.code(line))) return NO_CODE;
    const arm = outline.conditionalAt(line);
    const range = arm && arm.first > body.first && this.isRecorded(body) ? arm : body;
    if (this.isRecorded(range)) return outline.startsStatement(line) ? this.judgeOptimized(body) : NO_CODE;
    if (inSkippedObject === 'yes' || (inSkippedObject && name.endsWith('.h'))) return hindered('object skipped');
    if (range === body && this.mustBeBuilt(body)) return hindered('older coverage');
    // The compiler leaves no trace of a one-line helper, nor of an arm that only declares.
    if (this.countStatements(range) <= (range === body ? 1 : 0)) return NO_CODE;
    const isUnderConfig = arm !== undefined && !outline.isIncludeGuard(arm) && !this.isRecorded(arm);
    return hindered(isUnderConfig ? 'compiled out' : 'unused or folded');
  }

  /** A statement that the optimizer left no count did not run if nothing in its function did. */
  private judgeOptimized(body: FunctionDefinition): Verdict {
    const { file, neverLoaded, inSkippedObject } = this.aligned;
    const counted = file ?? neverLoaded;
    if (!counted || this.droppedLines.size > 0 || !this.neverRan(counted, body)) {
      return { ...NO_CODE, reason: 'optimized' };
    }
    if (inSkippedObject === 'yes') return hindered('object skipped');
    if (file) return { status: 'not run', reason: 'inferred', count: 0 };
    return this.hasSkippedInput() ? hindered('input skipped') : { status: 'not run', reason: 'never loaded', count: 0 };
  }

  /** A caller that ran may have held a copy that was folded away, and only those in the same file can be seen. */
  private neverRan(file: FileCoverage, body: FunctionDefinition): boolean {
    const { name, source } = this.aligned;
    const head = Math.min(...body.nameLines.values());
    if (name.endsWith('.h') || somethingRanIn(file, [head, body.last])) return false;
    this.callSites ??= findCallSites(
      source!,
      stretchesOf(source!).filter((stretch) => somethingRanIn(file, stretch)),
    );
    return [...body.nameLines.keys()].every((word) => callsMadeAt(this.callSites!.get(word) ?? [], file) === 0);
  }

  private isRecorded(range: LineRange): boolean {
    const { file, neverLoaded } = this.aligned;
    // A function that only returns a constant has one count, on the line of its name.
    const first = 'nameLines' in range ? Math.min(...(range as FunctionDefinition).nameLines.values()) : range.first;
    return [file, neverLoaded].some((each) => each && hasRecordsIn(each.lines.numbers, { first, last: range.last }));
  }

  /** The compiler cannot drop a function that other objects may call. */
  private mustBeBuilt(body: FunctionDefinition): boolean {
    const isUnconditional = this.outline!.conditionalAt(body.first) === undefined;
    return this.aligned.name.endsWith('.c') && isUnconditional && !MAY_LACK_COUNTERS.test(body.head);
  }

  private countStatements(range: LineRange): number {
    let count = this.statementCounts.get(range);
    if (count !== undefined) return count;
    count = 0;
    for (let line = range.first + 1; line < range.last; line++) if (this.outline!.startsStatement(line)) count++;
    this.statementCounts.set(range, count);
    return count;
  }

  private hasSkippedInput(): boolean {
    return this.measurement.skipped.some(({ kind }) => kind === 'input');
  }
}
