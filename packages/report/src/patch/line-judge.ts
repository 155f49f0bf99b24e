import { type Exclusions, readExclusions } from '@kernel-cov/capture';
import { indexInSorted, lowerBound } from '@kernel-cov/core';
import { foldedName } from '../function-names.js';
import { hiddenStatements, holdsAnyOf } from '../inference/hidden-statements.js';
import type { Measurement } from '../measurement.js';
import { CStructure } from '../source/c-structure.js';
import { isC } from '../source/source-fit.js';
import type { AlignedFile } from './align.js';
import { NO_CODE, type Verdict, verdictForObstacle } from './reasons.js';
import { findStandIns } from './stand-ins.js';
import { UnrecordedJudge, verdictForUnrun } from './unrecorded.js';

/** Judges the lines of one changed file, whose coverage is of the new side. */
export class LineJudge {
  private readonly structure: CStructure | undefined;
  private readonly unrecorded: UnrecordedJudge | undefined;
  private readonly hidden: ReturnType<typeof hiddenStatements> | undefined;
  private readonly exclusions: Exclusions | undefined;
  /** The lines whose records were dropped. 0 stands for a record whose line is unreadable too. */
  private readonly droppedLines: Set<number>;
  private startMarkers: number[] | undefined;

  /** `lines` are those that it will be asked about. Only their functions are searched for hidden statements. */
  constructor(
    private readonly aligned: AlignedFile,
    private readonly measurement: Measurement,
    lines: readonly number[],
  ) {
    const { name, file, neverLoaded, source } = aligned;
    const dropped = measurement.droppedRecords.filter((record) => record.source === name);
    const droppedCounts = dropped.filter(({ text }) => !/^(FN|BR|MC|VER)/.test(text));
    this.droppedLines = new Set(droppedCounts.map(({ text }) => Number(/^DA:(\d+),/.exec(text)?.[1] ?? 0)));
    this.structure = source && isC(name) ? new CStructure(source) : undefined;
    this.unrecorded =
      this.structure && new UnrecordedJudge(aligned, measurement, this.structure, lines, this.droppedLines.size > 0);
    const counted = file ?? neverLoaded;
    const mayInfer = source && counted && dropped.length === 0;
    this.hidden = mayInfer ? hiddenStatements(counted, source, holdsAnyOf(lines)) : undefined;
    this.exclusions = counted && readExclusions(counted.path);
  }

  judge(line: number): Verdict {
    const { file, neverLoaded } = this.aligned;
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
    const reason = hidden ? 'inferred' : 'measured';
    return verdictForUnrun(file && !isNeverLoaded ? reason : 'never loaded', this.aligned, this.measurement);
  }

  private judgeUnrecorded(line: number): Verdict {
    if (this.unrecorded) return this.unrecorded.judge(line);
    const { name, inSkippedObject } = this.aligned;
    // Only the source could tell whether the skipped object had code on this line of a header.
    return inSkippedObject === 'yes' && name.endsWith('.h') ? verdictForObstacle('object skipped') : NO_CODE;
  }

  /** For those of the changed lines that have no count, and run together with an unchanged line: that line. */
  standInsFor(changed: readonly number[]): Map<number, number> {
    const { structure } = this;
    if (!structure || structure.isRenumbered) return new Map();
    const { file, source } = this.aligned;
    const functionNames = new Set(file?.functions.names.map(foldedName));
    return findStandIns(changed, source!, structure, (line) => this.judge(line), functionNames);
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
}
