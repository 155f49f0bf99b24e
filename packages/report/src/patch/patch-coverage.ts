import type { FileCoverage, Ratio } from '@kernel-cov/capture';
import { addToGroup, compareText, indexInSorted, type Listener } from '@kernel-cov/core';
import { conditionsOnAll, type LineConditions } from '../conditions/decisions.js';
import { findWrappedDecisions } from '../conditions/wrapped.js';
import { type FileChange, linesOf } from '../diffs/file-change.js';
import { readPatch } from '../diffs/read.js';
import type { Measurement } from '../measurement.js';
import { isOnlyBackground } from '../questions/background.js';
import { isOnlyInBackground, testsOfHidden } from '../questions/tests-of-hidden.js';
import { rowsBetween } from '../source/function-spans.js';
import { type AlignedFile, alignPatch, isCode } from './align.js';
import { LineJudge } from './line-judge.js';
import { isObstacle, type PatchReason, type Verdict, verdictForObstacle } from './reasons.js';
import {
  refuseFiltersThatKeepNothing,
  unmeasuredFile,
  type UnmeasuredFile,
  warnOfFilteredOut,
  warnOfUnchecked,
  warnOfUnmeasured,
} from './unmeasured.js';

export interface PatchLine {
  line: number;
  text: string;
  /** `unknown` where the line may have code, and the coverage cannot tell whether that ran. */
  status: 'run' | 'not run' | 'not instrumented' | 'unknown';
  count: number | null;
  reason: PatchReason;
  /** Set where the line has no count of its own, and its status follows from the counts around it. */
  inferred?: true;
  /** Set where the line ran, and in no test clearly more often than in a job that does nothing. */
  background?: true;
  /** For a line with branches: how many were taken, and the positions of the others. */
  branches?: Ratio & { untaken: number[] };
  /** For a line with conditions, or the first changed line of a statement with some: how many of their outcomes were shown, and the others. */
  conditions?: LineConditions;
}

export interface PatchFile {
  name: string;
  /** Which side of the diff the coverage belongs to. Only `new` lets the lines be judged. */
  side: 'new' | 'old' | 'neither';
  /** The lines that the patch adds or changes. */
  lines: PatchLine[];
}

export interface PatchCoverage {
  /** Of the changed lines with code, those that ran. */
  lines: Ratio;
  /** Of the branches on changed lines, those that were taken. */
  branches: Ratio;
  /** If changed lines have conditions: of their outcomes, those that were shown. */
  conditions?: Ratio;
  /** False if the inputs record no branch at all, as lcov by default does not. */
  hasBranches: boolean;
  notInstrumented: number;
  unknown: number;
  /** How many of `lines` were inferred. */
  inferred: number;
  /** How many of `lines` only the background ran, if any. */
  background?: number;
  files: PatchFile[];
  /** The changed source files that were not measured, in whole or in part. */
  unmeasured: UnmeasuredFile[];
  /** The changed source files that path filters leave out. */
  filteredOut: string[];
}

export interface PatchOptions extends Listener {
  /** A diff, a log, a mail or a mailbox, a series or a directory of patches, or `-` for standard input. */
  patch: string;
}

const EXCLUDED: Verdict = { status: 'not instrumented', reason: 'excluded', count: null };

/** Says of each line that a patch adds or changes whether it ran. */
export async function patchCoverage(measurement: Measurement, options: PatchOptions): Promise<PatchCoverage> {
  return judgePatch(measurement, await readPatch(options.patch, options), options);
}

export function judgePatch(
  measurement: Measurement,
  changes: readonly FileChange[],
  { onWarning }: Listener,
): PatchCoverage {
  const addsLines = (change: FileChange): boolean =>
    change.blocks().some((block) => block.new.end > block.new.start) ||
    (change.newPath !== undefined && isCode(change.newPath) && (change.isCopy || change.isBinary));
  const { files: aligned, filteredOut } = alignPatch(measurement, changes.filter(addsLines));
  refuseFiltersThatKeepNothing({ files: aligned, filteredOut }, measurement);
  aligned.sort((a, b) => compareText(a.name, b.name));
  const files = aligned.map((each) => judgeFile(each, measurement));
  const unmeasured = files.flatMap(({ name, lines }, index) => {
    const obstacles = new Set(lines.map(({ reason }) => reason).filter(isObstacle));
    if (aligned[index].obstacle) obstacles.add(aligned[index].obstacle);
    if (aligned[index].isUnchecked && measurement.trees.source !== undefined) obstacles.add('not in tree');
    return [...obstacles].map((obstacle) => unmeasuredFile(name, obstacle));
  });
  warnOfUnmeasured(unmeasured, onWarning);
  if (measurement.trees.source === undefined) warnOfUnchecked(aligned, onWarning);
  warnOfFilteredOut({ files: aligned, filteredOut }, onWarning);
  const { hasBranches } = measurement;
  return { ...tally(files), hasBranches, files, unmeasured, filteredOut };
}

export function tally(
  files: readonly PatchFile[],
): Pick<
  PatchCoverage,
  'lines' | 'branches' | 'conditions' | 'notInstrumented' | 'unknown' | 'inferred' | 'background'
> {
  const lines = files.flatMap((file) => file.lines);
  const count = (status: PatchLine['status']): number => lines.filter((line) => line.status === status).length;
  const background = lines.filter((line) => line.background).length;
  const sumOf = (kind: 'branches' | 'conditions'): Ratio => ({
    hit: lines.reduce((sum, line) => sum + (line[kind]?.hit ?? 0), 0),
    total: lines.reduce((sum, line) => sum + (line[kind]?.total ?? 0), 0),
  });
  return {
    lines: { hit: count('run'), total: count('run') + count('not run') },
    branches: sumOf('branches'),
    ...(lines.some((line) => line.conditions) && { conditions: sumOf('conditions') }),
    notInstrumented: count('not instrumented'),
    unknown: count('unknown'),
    inferred: lines.filter((line) => line.inferred).length,
    ...(background > 0 && { background }),
  };
}

/** Judges the lines that the change adds, or else those in `wanted`: their texts, by their numbers on the new side. */
export function judgeFile(aligned: AlignedFile, measurement: Measurement, wanted?: Map<number, string>): PatchFile {
  const { change, name, side, obstacle, source } = aligned;
  // All the lines of a copy are new code, though the diff shows only where it differs from its original.
  const copy = change.isCopy && side === 'new' && isCode(name) ? source : undefined;
  const locate = copy ? (line: number): number => line : aligned.locate;
  const added = copy
    ? [...linesOf({ start: 1, end: copy.lineCount + 1 })]
    : change.blocks().flatMap((block) => [...linesOf(block.new)]);
  const changed = wanted ? [...wanted.keys()] : added;
  const texts = wanted ?? (copy ? new Map(added.map((line) => [line, copy.line(line)])) : change.knownLines('new'));
  if (obstacle) {
    const isNew = side === 'new' && obstacle !== 'newer source';
    const lines = changed.map((line) => ({
      line: isNew ? locate(line) : line,
      text: texts.get(line)!,
      ...verdictForObstacle(obstacle),
    }));
    if (!side) return { name, side: 'neither', lines };
    return { name, side: isNew ? 'new' : 'old', lines };
  }
  const located = changed.map(locate);
  const judge = new LineJudge(aligned, measurement, located);
  const standIns = judge.standInsFor(located);
  const borrowed = new Map<number, number[]>();
  for (const { line, changed: borrower } of findWrappedDecisions(located, aligned.file, source)) {
    if (measurement.filters.keepsBranches(name, source!.line(line), { source: source!, line }))
      addToGroup(borrowed, borrower, line);
  }
  const lines = changed.map((inDiff): PatchLine => {
    const line = locate(inDiff);
    const text = texts.get(inDiff)!;
    const standIn = standIns.get(line);
    const judged = standIn ? judge.judgeByStandIn(standIn) : judge.judge(line);
    const verdict = judged.status === 'not instrumented' || measurement.filters.keepsLine(text) ? judged : EXCLUDED;
    const hasCode = verdict.status === 'run' || verdict.status === 'not run';
    const counted = verdict.reason === 'never loaded' ? aligned.neverLoaded : aligned.file;
    const place = source && { source, line };
    const hasBranches = hasCode && measurement.filters.keepsBranches(name, text, place);
    const branches = hasBranches && branchesOn(line, counted);
    const decisionLines = [...(hasBranches ? [line] : []), ...(borrowed.get(line) ?? [])].sort((a, b) => a - b);
    const conditions = verdict !== EXCLUDED && conditionsOnAll(decisionLines, counted);
    return {
      line,
      text,
      ...verdict,
      ...(verdict.reason === 'inferred' && { inferred: true }),
      ...(verdict.status === 'run' && onlyBackgroundRan(standIn ?? line, aligned, measurement) && { background: true }),
      ...(branches && { branches }),
      ...(conditions && { conditions }),
    };
  });
  return { name, side: 'new', lines };
}

function onlyBackgroundRan(line: number, { file, source }: AlignedFile, measurement: Measurement): boolean {
  if (!file || !measurement.unfiltered.background) return false;
  const row = indexInSorted(file.lines.numbers, line);
  if (row >= 0) return isOnlyBackground(measurement.unfiltered, file.firstPoint + row);
  const hidden = testsOfHidden(measurement, file, line, source);
  return hidden !== undefined && isOnlyInBackground(hidden);
}

function branchesOn(line: number, file: FileCoverage | undefined): PatchLine['branches'] {
  if (!file) return undefined;
  const { lines, positions, counts } = file.branches;
  const [start, end] = rowsBetween(lines, line, line);
  const untaken = Array.from(positions.subarray(start, end)).filter((_, index) => counts[start + index] <= 0);
  return end > start ? { hit: end - start - untaken.length, total: end - start, untaken } : undefined;
}
