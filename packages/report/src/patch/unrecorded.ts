import type { FileCoverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { linesOf } from '../diffs/file-change.js';
import { type CallSite, callsMadeAt, findCallSites, somethingRanIn, topLevelRanges } from '../inference/call-sites.js';
import { JUMP } from '../inference/hidden-statements.js';
import type { Measurement } from '../measurement.js';
import {
  type ConditionalArm,
  type CStructure,
  type FunctionDefinition,
  hasRecordsIn,
  type LineRange,
  withHead,
} from '../source/c-structure.js';
import type { AlignedFile } from './align.js';
import { asksForOptionThatIsOn } from './build-options.js';
import { configGuardedRanges } from './config-guards.js';
import { NO_CODE, type Verdict, verdictForObstacle } from './reasons.js';

/** A function with one of these in its head may be missing from a profiled object. */
const MAY_LACK_COUNTERS = /\b(static|STATIC\w*|\w*inline\w*|noinstr|__cpuidle|__no_profile|no_profile\w*|__naked)\b/;
/** A head that is all one macro may hide any of those, as DEFINE_IDTENTRY_RAW hides noinstr. That of a system call does not. */
const MACRO_HEAD = /^(?!\w*SYSCALL)[A-Z_\d]+ ?\(/;
const CONTROL_STATEMENT = /^(if|for|while|switch|return|goto)\b/;
const STUB_BODY = /^[^{]*\{\s*(return\s*(-?\w+|ERR_PTR\(-\w+\))?\s*;\s*)?\}$/;

/** For a line with code that ran in no input, which proves nothing if an input that could have run it was skipped. */
export function verdictForUnrun(
  reason: 'measured' | 'inferred' | 'never loaded',
  { inSkippedObject }: AlignedFile,
  { skipped }: Measurement,
): Verdict {
  if (inSkippedObject === 'yes') return verdictForObstacle('object skipped');
  if (reason === 'never loaded' && skipped.some(({ kind }) => kind === 'input'))
    return verdictForObstacle('input skipped');
  return { status: 'not run', reason, count: 0 };
}

/** Tells from a C file's source why a changed line has no record. */
export class UnrecordedJudge {
  private callSites: Map<string, CallSite[]> | undefined;
  private functionsSpokenFor: Set<FunctionDefinition | undefined> | undefined;
  private readonly guardedRanges = new Map<FunctionDefinition, LineRange[]>();
  /** By function or `#if` arm: whether it may lack all records though it was built. */
  private readonly leavesNoTrace = new Map<LineRange, boolean>();

  /** `lines` are all the changed ones. */
  constructor(
    private readonly aligned: AlignedFile,
    private readonly measurement: Measurement,
    private readonly structure: CStructure,
    private readonly lines: readonly number[],
    private readonly hasDroppedRecords: boolean,
  ) {}

  /** A single line often has no count. But if a whole function or `#if` arm has none, it was not in the build. */
  judge(line: number): Verdict {
    const { structure } = this;
    const { name, inSkippedObject } = this.aligned;
    const body = structure.functionAt(line);
    if (structure.isDirective(line))
      return structure.code(line).includes(';') ? { ...NO_CODE, reason: 'in a macro' } : NO_CODE;
    if (!body) return this.isInUncountedFragment(line) ? verdictForObstacle('renumbered') : NO_CODE;
    if (!/\w/.test(structure.code(line))) return NO_CODE;
    if (structure.hasLineDirective) return structure.startsStatement(line) ? verdictForObstacle('renumbered') : NO_CODE;
    const arm = structure.conditionalAt(line);
    const range = arm && this.isRecorded(body) && !this.isBuilt(arm, body) ? arm : body;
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
    if (!this.leavesNoTrace.has(range))
      this.leavesNoTrace.set(
        range,
        range === body ? this.isTrivialHelper(body, isUnderConfig) : this.onlyDeclares(range),
      );
    if (this.leavesNoTrace.get(range))
      return structure.startsStatement(line) ? { ...NO_CODE, reason: 'optimized' } : NO_CODE;
    return verdictForObstacle(isUnderConfig ? 'compiled out' : 'unused or folded');
  }

  /** Of an arm in or around a function that was built. The optimizer may have left it no record. */
  private isBuilt(arm: ConditionalArm | undefined, body: FunctionDefinition): boolean {
    if (!arm || arm.first <= body.first || this.isRecorded(arm)) return true;
    const isOn = asksForOptionThatIsOn(this.structure.code(arm.first), this.measurement.trees);
    return isOn && this.isBuilt(arm.outer, body);
  }

  /** An initializer seldom has a count, also where it ran. So it is judged only if nothing else speaks for its function. */
  private hasOnlyUncountedChanges(body: FunctionDefinition): boolean {
    const speaks = (line: number): boolean =>
      this.structure.startsStatement(line) || this.isRecorded({ first: line, last: line });
    this.functionsSpokenFor ??= new Set(this.lines.filter(speaks).map((line) => this.structure.functionAt(line)));
    return !this.functionsSpokenFor.has(body);
  }

  private onlyDeclares(arm: LineRange): boolean {
    const lines = [...linesOf({ start: arm.first + 1, end: arm.last })];
    return this.countStatements(arm) === 0 && !lines.some((line) => this.structure.hasCall(line));
  }

  /** A stub, or one statement that code which ran has called. It is no wonder if such a function has no counts. */
  private isTrivialHelper(body: FunctionDefinition, isUnderConfig: boolean): boolean {
    if (this.countStatements(body) > 1) return false;
    const code = Array.from(linesOf({ start: body.first, end: body.last + 1 }), (line) => this.structure.code(line));
    const { file } = this.aligned;
    if (STUB_BODY.test(code.join(' '))) return true;
    // The call may be of a namesake in another `#if` arm, and one without a count may itself have been left out.
    if (!file || isUnderConfig) return false;
    return this.callsOf(file, body).some(({ line }) => file.lines.counts[indexInSorted(file.lines.numbers, line)] > 0);
  }

  private isBehindConfigTest(line: number, body: FunctionDefinition): boolean {
    const { file, neverLoaded, source } = this.aligned;
    const branchLines = (file ?? neverLoaded)!.branches.lines;
    if (!this.guardedRanges.has(body))
      this.guardedRanges.set(body, configGuardedRanges(body, source!, this.structure, branchLines));
    return this.guardedRanges
      .get(body)!
      .some((range) => range.first <= line && line <= range.last && !this.isRecorded(range));
  }

  /** Statements outside any function are meant to be included in one, and clang counts them in that one's file. */
  private isInUncountedFragment(line: number): boolean {
    const { file, neverLoaded } = this.aligned;
    return !file && !neverLoaded && CONTROL_STATEMENT.test(this.structure.code(line));
  }

  /** A statement that the optimizer left no count did not run if nothing in its function did. */
  private judgeOptimized(body: FunctionDefinition): Verdict {
    const { file, neverLoaded } = this.aligned;
    const counted = file ?? neverLoaded;
    if (!counted || this.hasDroppedRecords || !this.neverRan(counted, body)) {
      return { ...NO_CODE, reason: 'optimized' };
    }
    return verdictForUnrun(file ? 'inferred' : 'never loaded', this.aligned, this.measurement);
  }

  /**
   * Counts of 0 are not proof: the compiler may have inlined the function into a caller that ran, and optimized that
   * copy away. So the callers in this file are checked too. Those of a header's function cannot be.
   */
  private neverRan(file: FileCoverage, body: FunctionDefinition): boolean {
    const { first, last } = withHead(body);
    if (this.aligned.name.endsWith('.h') || somethingRanIn(file, [first, last])) return false;
    return callsMadeAt(this.callsOf(file, body), file) === 0;
  }

  /** Those in the functions of this file that ran. */
  private callsOf(file: FileCoverage, body: FunctionDefinition): CallSite[] {
    const { source } = this.aligned;
    this.callSites ??= findCallSites(
      source!,
      topLevelRanges(source!).filter((range) => somethingRanIn(file, range)),
    );
    return [...body.nameLines.keys()].flatMap((word) => this.callSites!.get(word) ?? []);
  }

  private isRecorded(range: LineRange): boolean {
    const { file, neverLoaded } = this.aligned;
    // A function that only returns a constant has one count, on the line of its name.
    const whole = 'nameLines' in range ? withHead(range as FunctionDefinition) : range;
    return [file, neverLoaded].some((each) => each && hasRecordsIn(each.lines.numbers, whole));
  }

  /** The compiler cannot drop a function that other objects may call. */
  private mustBeBuilt(body: FunctionDefinition): boolean {
    const isUnconditional = this.structure.conditionalAt(body.first) === undefined;
    return isUnconditional && this.isCallableFromOutside(body);
  }

  private isCallableFromOutside({ head }: FunctionDefinition): boolean {
    return this.aligned.name.endsWith('.c') && !MAY_LACK_COUNTERS.test(head) && !MACRO_HEAD.test(head);
  }

  private countStatements({ first, last }: LineRange): number {
    return [...linesOf({ start: first + 1, end: last })].filter((line) => this.structure.startsStatement(line)).length;
  }
}
