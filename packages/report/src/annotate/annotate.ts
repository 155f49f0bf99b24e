import { compareText, CovError, type Listener } from '@kernel-cov/core';
import { FileChange, linesOf } from '../diffs/file-change.js';
import type { Measurement } from '../measurement.js';
import { type AlignedFile, alignPatch } from '../patch/align.js';
import { judgeFile, type PatchLine } from '../patch/patch-coverage.js';
import type { LineRange } from '../source/c-structure.js';
import { findExcerpts } from './target.js';

/** A line that a patch removes. It stood before `line`. */
export interface RemovedLine {
  line: number;
  text: string;
  change: 'removed';
}

export interface AnnotatedFile {
  name: string;
  lines: ((PatchLine & { change?: 'added' }) | RemovedLine)[];
}

const isIn = (ranges: LineRange[] | undefined, line: number): boolean =>
  ranges?.some(({ first, last }) => first <= line && line <= last) ?? true;

/** The lines of `FILE`, `FUNCTION` or `FILE:FUNCTION`, each judged as a line of a patch is. */
export function annotateSource(measurement: Measurement, target: string): AnnotatedFile[] {
  return findExcerpts(measurement, target).map(({ name, source, ranges }) => {
    // A copy is all new, so only the version in the tree is taken for the one that was measured.
    const [aligned] = alignPatch(measurement, [new FileChange(name, name, true)]).files;
    const wanted = [...linesOf({ start: 1, end: source.lineCount + 1 })].filter((line) => isIn(ranges, line));
    const { lines } = judgeFile(aligned, measurement, new Map(wanted.map((line) => [line, source.line(line)])));
    return { name, lines };
  });
}

/** The lines that a diff shows, or with a `target` those of them in that file or function. */
export function annotateChanges(
  measurement: Measurement,
  changes: readonly FileChange[],
  { target, onWarning }: Listener & { target?: string },
): AnnotatedFile[] {
  const remaining = changes.filter(({ newPath }) => newPath !== undefined);
  const aligned = alignPatch(measurement, remaining).files.sort((a, b) => compareText(a.name, b.name));
  let files = aligned.map((each) => annotateChange(each, measurement));
  if (target !== undefined) files = narrow(files, measurement, target);
  files = files.filter(({ lines }) => lines.length > 0);
  if (target !== undefined && files.length === 0) onWarning?.(`the patch does not change ${target}`);
  return files;
}

function narrow(files: AnnotatedFile[], measurement: Measurement, target: string): AnnotatedFile[] {
  // A changed file need not be in the coverage.
  const named = files.filter(({ name }) => `/${name}`.endsWith(`/${target}`));
  if (named.length > 1) throw new CovError(`${target} may be several of the changed files`, 'Give more of its path.');
  if (named.length === 1) return named;
  return findExcerpts(measurement, target).map(({ name, ranges }) => ({
    name,
    lines: files.find((file) => file.name === name)?.lines.filter(({ line }) => isIn(ranges, line)) ?? [],
  }));
}

function annotateChange(aligned: AlignedFile, measurement: Measurement): AnnotatedFile {
  const { change, name } = aligned;
  if (change.isCopy) {
    return { name, lines: judgeFile(aligned, measurement).lines.map((line) => ({ ...line, change: 'added' })) };
  }
  const [before, after] = [change.knownLines('old'), change.knownLines('new')];
  const added = new Set(change.blocks().flatMap((block) => [...linesOf(block.new)]));
  const file = judgeFile(aligned, measurement, after);
  const locate = file.side === 'new' ? aligned.locate : (line: number): number => line;
  const removed = change.blocks().flatMap((block) =>
    [...linesOf(block.old)].map((line) => ({
      place: block.new.start,
      line: { line: locate(block.new.start), text: before.get(line)!, change: 'removed' as const },
    })),
  );
  const present = [...after.keys()].map((place, index) => ({
    place,
    line: { ...file.lines[index], ...(added.has(place) && { change: 'added' as const }) },
  }));
  // The sort is stable, so removed lines stay before those that replace them.
  return { name, lines: [...removed, ...present].sort((a, b) => a.place - b.place).map(({ line }) => line) };
}
