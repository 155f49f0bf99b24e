import { type Exclusions, type FileCoverage, readExclusions } from '@kernel-cov/capture';
import { indexInSorted, lowerBound } from '@kernel-cov/core';
import { linesOf } from '../diffs/file-change.js';
import { type CallSite, callsMadeAt, findCallSites, somethingRanIn, topLevelRanges } from '../inference/call-sites.js';
import { hiddenStatements, holdsAnyOf, JUMP } from '../inference/hidden-statements.js';
import type { Measurement } from '../measurement.js';
import { CStructure, type FunctionDefinition, hasRecordsIn, type LineRange } from '../source/c-structure.js';
import { isC } from '../source/source-fit.js';
import type { AlignedFile } from './align.js';
import { configGuardedRanges } from './config-guards.js';
import { type Obstacle, OBSTACLES, type Verdict } from './reasons.js';
import { findStandIns, hasUntakenBranch } from './stand-ins.js';

/** A function with one of these in its head may be missing from a profiled object. */
const MAY_LACK_COUNTERS = /\b(static|STATIC\w*|\w*inline\w*|noinstr|__cpuidle|__no_profile|no_profile\w*|__naked)\b/;
/** A head that is all one macro may hide any of those, as DEFINE_IDTENTRY_RAW hides noinstr. That of a system call does not. */
const MACRO_HEAD = /^(?!\w*SYSCALL)[A-Z_\d]+ ?\(/;
const CONTROL_STATEMENT = /^(if|for|while|switch|return|goto)\b/;
const STUB_BODY = /^[^{]*\{\s*(return\s*(-?\w+|ERR_PTR\(-\w+\))?\s*;\s*)?\}$/;
const NO_CODE: Verdict = { status: 'not instrumented', reason: 'no code', count: null };

export const verdictForObstacle = (reason: Obstacle): Verdict => ({
  status: OBSTACLES[reason].status,
  reason,
  count: null,
});

/** Judges the lines of one changed file, whose coverage is of the new side. */
export class LineJudge {
  private readonly structure: CStructure | undefined;
  private readonly hidden: ReturnType<typeof hiddenStatements> | undefined;
  private readonly exclusions: Exclusions | undefined;
  /** The lines whose records were dropped. 0 stands for a record whose line is unreadable too. */
  private readonly droppedLines: Set<number>;
  private startMarkers: number[] | undefined;
  private callSites: Map<string, CallSite[]> | undefined;
  private readonly guardedRanges = new Map<FunctionDefinition, LineRange[]>();
  private functionsSpokenFor: Set<FunctionDefinition | undefined> | undefined;
  private readonly statementCounts = new Map<LineRange, number>();

  /** `lines` are those that it will be asked about. Only their functions are searched for hidden statements. */
  constructor(
    private readonly aligned: AlignedFile,
    private readonly measurement: Measurement,
    private readonly lines: readonly number[],
  ) {
    const { name, file, neverLoaded, source } = aligned;
    const dropped = measurement.droppedRecords.filter((record) => record.source === name);
    const droppedCounts = dropped.filter(({ text }) => !/^(FN|BR|MC|VER)/.test(text));
    this.droppedLines = new Set(droppedCounts.map(({ text }) => Number(/^DA:(\d+),/.exec(text)?.[1] ?? 0)));
    this.structure = source && isC(name) ? new CStructure(source) : undefined;
    const counted = file ?? neverLoaded;
    const mayInfer = source && counted && dropped.length === 0;
    this.hidden = mayInfer ? hiddenStatements(counted, source, holdsAnyOf(lines)) : undefined;
    this.exclusions = counted && readExclusions(counted.path);
  }

  judge(line: number): Verdict {
    const { file, neverLoaded, inSkippedObject } = this.aligned;
    const count = file?.lines.counts[indexInSorted(file.lines.numbers, line)];
    if (count) return { status: 'run', reason: 'measured', count };
    if (this.droppedLines.has(line) || this.droppedLines.has(0)) return verdictForObstacle('record dropped');
    if (count === undefined && this.exclusions?.lines.has(line)) return this.judgeExcluded(line);
    if (this.measurement.earlierFilters.droppedLinesOf(this.aligned.name))
      return count === undefined && !this.mayHaveCode(line) ? NO_CODE : verdictForObstacle('filtered database');
    const hidden = this.hidden?.get(line);
    if (hidden?.ran) return { status: 'run', reason: 'inferred', count: hidden.count };

    const isNeverLoaded = count === undefined && neverLoaded && indexInSorted(neverLoaded.lines.numbers, line) >= 0;
    if (count === undefined && !hidden && !isNeverLoaded) return this.judgeUnrecorded(line);
    if (inSkippedObject === 'yes') return verdictForObstacle('object skipped');
    if (file && !isNeverLoaded) return { status: 'not run', reason: hidden ? 'inferred' : 'measured', count: 0 };
    return this.hasSkippedInput()
      ? verdictForObstacle('input skipped')
      : { status: 'not run', reason: 'never loaded', count: 0 };
  }

  /** For those of the changed lines that have no count, and run together with an unchanged line: that line. */
  standInsFor(changed: readonly number[]): Map<number, number> {
    const { structure } = this;
    if (!structure || structure.isRenumbered) return new Map();
    const { name, file, source } = this.aligned;
    const { hasBranches, earlierFilters } = this.measurement;
    const mayHaveUntakenBranch = (range: LineRange): boolean =>
      !file || !hasBranches || earlierFilters.droppedBranchesOf(name) || hasUntakenBranch(file, range);
    return findStandIns(changed, source!, structure, (line) => this.judge(line), mayHaveUntakenBranch);
  }

  /** How often is not said, since gcov may count a wrapped line several times for one run. */
  judgeByStandIn(standIn: number): Verdict {
    const { status, reason, count } = this.judge(standIn);
    return { status, reason: reason === 'measured' ? 'inferred' : reason, count: status === 'run' ? null : count };
  }

  /** A range that lacks its end takes out more than its author meant, and nobody knows how much. */
  private judgeExcluded(line: number): Verdict {
    const { source } = this.aligned;
    const hasMarker = (at: number, marker: string): boolean => source?.line(at).includes(marker) ?? false;
    this.startMarkers ??= [...this.exclusions!.lines].filter((at) => hasMarker(at, 'LCOV_EXCL_START'));
    const start = this.startMarkers[lowerBound(this.startMarkers, line + 1) - 1];
    const isOpen = this.exclusions!.faults.some((fault) => fault.line === start);
    if (isOpen && this.mayHaveCode(line) && !hasMarker(line, 'LCOV_EXCL_LINE'))
      return verdictForObstacle('open exclusion');
    return { ...NO_CODE, reason: 'excluded' };
  }

  private mayHaveCode(line: number): boolean {
    const { structure } = this;
    return !structure || (structure.functionAt(line) !== undefined && /\w/.test(structure.code(line)));
  }

  /** A single line often has no count. But if a whole function or `#if` arm has none, it was not in the build. */
  private judgeUnrecorded(line: number): Verdict {
    const { structure } = this;
    const { name, inSkippedObject } = this.aligned;
    // Only the source could tell whether the skipped object had code on this line of a header.
    if (!structure)
      return inSkippedObject === 'yes' && name.endsWith('.h') ? verdictForObstacle('object skipped') : NO_CODE;
    const body = structure.functionAt(line);
    if (structure.isDirective(line))
      return structure.code(line).includes(';') ? { ...NO_CODE, reason: 'in a macro' } : NO_CODE;
    if (!body) return this.isInUncountedFragment(line) ? verdictForObstacle('renumbered') : NO_CODE;
    if (!/\w/.test(structure.code(line))) return NO_CODE;
    if (structure.hasLineDirective) return structure.startsStatement(line) ? verdictForObstacle('renumbered') : NO_CODE;
    const arm = structure.conditionalAt(line);
    const range = arm && arm.first > body.first && this.isRecorded(body) ? arm : body;
    if (this.isRecorded(range)) {
      if (!structure.startsStatement(line) && !(structure.startsOtherCode(line) && this.hasOnlyUncountedChanges(body)))
        return NO_CODE;
      const verdict = this.judgeOptimized(body);
      const mayHaveBeenInferred =
        JUMP.test(structure.code(line)) && this.measurement.earlierFilters.droppedBranchesOf(name);
      if (verdict.reason === 'optimized' && mayHaveBeenInferred) return verdictForObstacle('filtered database');
      const mayBeUnbuilt = verdict.reason === 'optimized' && this.isBehindConfigTest(line, body);
      return mayBeUnbuilt ? verdictForObstacle('depends on config') : verdict;
    }
    if (inSkippedObject === 'yes' || (inSkippedObject && name.endsWith('.h')))
      return verdictForObstacle('object skipped');
    if (range === body && this.mustBeBuilt(body)) return verdictForObstacle('older coverage');
    const isUnderConfig = arm !== undefined && !structure.isIncludeGuard(arm) && !this.isRecorded(arm);
    if (range === body && isUnderConfig && this.isCallableFromOutside(body)) return verdictForObstacle('compiled out');
    // The compiler leaves no trace of an arm that only declares.
    if (range === body ? this.isTrivialHelper(body) : this.onlyDeclares(range))
      return structure.startsStatement(line) ? { ...NO_CODE, reason: 'optimized' } : NO_CODE;
    return verdictForObstacle(isUnderConfig ? 'compiled out' : 'unused or folded');
  }

  /** An initializer seldom has a count, also where it ran. So it is judged only if nothing else speaks for its function. */
  private hasOnlyUncountedChanges(body: FunctionDefinition): boolean {
    const speaks = (line: number): boolean =>
      this.structure!.startsStatement(line) || this.isRecorded({ first: line, last: line });
    this.functionsSpokenFor ??= new Set(this.lines.filter(speaks).map((line) => this.structure!.functionAt(line)));
    return !this.functionsSpokenFor.has(body);
  }

  private onlyDeclares(arm: LineRange): boolean {
    const lines = [...linesOf({ start: arm.first + 1, end: arm.last })];
    return this.countStatements(arm) === 0 && !lines.some((line) => this.structure!.hasCall(line));
  }

  /** A stub, or one statement that code which ran has called. It is no wonder if such a function has no counts. */
  private isTrivialHelper(body: FunctionDefinition): boolean {
    if (this.countStatements(body) > 1) return false;
    const code = Array.from(linesOf({ start: body.first, end: body.last + 1 }), (line) => this.structure!.code(line));
    const { file } = this.aligned;
    return STUB_BODY.test(code.join(' ')) || (file !== undefined && this.mayBeCalledHere(file, body));
  }

  private isBehindConfigTest(line: number, body: FunctionDefinition): boolean {
    const { file, neverLoaded, source } = this.aligned;
    const branchLines = (file ?? neverLoaded)!.branches.lines;
    if (!this.guardedRanges.has(body))
      this.guardedRanges.set(body, configGuardedRanges(body, source!, this.structure!, branchLines));
    return this.guardedRanges
      .get(body)!
      .some((range) => range.first <= line && line <= range.last && !this.isRecorded(range));
  }

  /** Statements outside any function are meant to be included in one, and clang counts them in that one's file. */
  private isInUncountedFragment(line: number): boolean {
    const { file, neverLoaded } = this.aligned;
    return !file && !neverLoaded && CONTROL_STATEMENT.test(this.structure!.code(line));
  }

  /** A statement that the optimizer left no count did not run if nothing in its function did. */
  private judgeOptimized(body: FunctionDefinition): Verdict {
    const { file, neverLoaded, inSkippedObject } = this.aligned;
    const counted = file ?? neverLoaded;
    if (!counted || this.droppedLines.size > 0 || !this.neverRan(counted, body)) {
      return { ...NO_CODE, reason: 'optimized' };
    }
    if (inSkippedObject === 'yes') return verdictForObstacle('object skipped');
    if (file) return { status: 'not run', reason: 'inferred', count: 0 };
    return this.hasSkippedInput()
      ? verdictForObstacle('input skipped')
      : { status: 'not run', reason: 'never loaded', count: 0 };
  }

  /**
   * Counts of 0 are not proof: the compiler may have inlined the function into a caller that ran, and optimized that
   * copy away. So the callers in this file are checked too. Those of a header's function cannot be.
   */
  private neverRan(file: FileCoverage, body: FunctionDefinition): boolean {
    const head = Math.min(...body.nameLines.values());
    if (this.aligned.name.endsWith('.h') || somethingRanIn(file, [head, body.last])) return false;
    return !this.mayBeCalledHere(file, body);
  }

  private mayBeCalledHere(file: FileCoverage, body: FunctionDefinition): boolean {
    const { source } = this.aligned;
    this.callSites ??= findCallSites(
      source!,
      topLevelRanges(source!).filter((range) => somethingRanIn(file, range)),
    );
    return [...body.nameLines.keys()].some((word) => callsMadeAt(this.callSites!.get(word) ?? [], file) > 0);
  }

  private isRecorded(range: LineRange): boolean {
    const { file, neverLoaded } = this.aligned;
    // A function that only returns a constant has one count, on the line of its name.
    const first = 'nameLines' in range ? Math.min(...(range as FunctionDefinition).nameLines.values()) : range.first;
    return [file, neverLoaded].some((each) => each && hasRecordsIn(each.lines.numbers, { first, last: range.last }));
  }

  /** The compiler cannot drop a function that other objects may call. */
  private mustBeBuilt(body: FunctionDefinition): boolean {
    const isUnconditional = this.structure!.conditionalAt(body.first) === undefined;
    return isUnconditional && this.isCallableFromOutside(body);
  }

  private isCallableFromOutside({ head }: FunctionDefinition): boolean {
    return this.aligned.name.endsWith('.c') && !MAY_LACK_COUNTERS.test(head) && !MACRO_HEAD.test(head);
  }

  private countStatements(range: LineRange): number {
    let count = this.statementCounts.get(range);
    if (count !== undefined) return count;
    count = 0;
    for (let line = range.first + 1; line < range.last; line++) if (this.structure!.startsStatement(line)) count++;
    this.statementCounts.set(range, count);
    return count;
  }

  private hasSkippedInput(): boolean {
    return this.measurement.skipped.some(({ kind }) => kind === 'input');
  }
}
