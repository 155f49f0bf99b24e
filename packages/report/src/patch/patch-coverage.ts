import { indexInSorted, type Ratio } from '@kernel-cov/capture';
import { compareText, type Listener } from '@kernel-cov/gather';
import type { Measurement } from '../measurement.js';
import { type AlignedFile, alignPatch, warnOfAlignment } from './align.js';
import { type FileChange, linesOf } from './file-change.js';
import { readPatch } from './read.js';

export interface PatchLine {
  line: number;
  text: string;
  /** `unknown` where the coverage is not of the patched file. */
  status: 'run' | 'not run' | 'not instrumented' | 'unknown';
  count: number | null;
}

export interface PatchFile {
  name: string;
  /** Which side of the diff the coverage belongs to. Only `new` lets the lines be judged. */
  side: 'new' | 'old' | 'neither';
  /** The lines that the patch adds or changes. */
  lines: PatchLine[];
}

export interface PatchCoverage {
  /** Of the changed lines that are instrumented, those that ran. */
  lines: Ratio;
  notInstrumented: number;
  unknown: number;
  files: PatchFile[];
}

export interface PatchOptions extends Listener {
  /** A diff, a mail or a mailbox, a directory of patches, or `-` for standard input. */
  patch: string;
}

/** Says of each line that a patch adds or changes whether it ran. */
export async function patchCoverage(measurement: Measurement, options: PatchOptions): Promise<PatchCoverage> {
  return judgePatch(measurement, await readPatch(options.patch), options);
}

export function judgePatch(
  measurement: Measurement,
  changes: readonly FileChange[],
  { onWarning }: Listener,
): PatchCoverage {
  const aligned = alignPatch(measurement, changes);
  warnOfAlignment(aligned, onWarning);
  const files = aligned
    .map(judgeFile)
    .filter(({ lines }) => lines.length > 0)
    .sort((a, b) => compareText(a.name, b.name));
  return { ...tally(files), files };
}

export function tally(files: readonly PatchFile[]): Omit<PatchCoverage, 'files'> {
  const count = (status: PatchLine['status']): number =>
    files.reduce((sum, { lines }) => sum + lines.filter((line) => line.status === status).length, 0);
  return {
    lines: { hit: count('run'), total: count('run') + count('not run') },
    notInstrumented: count('not instrumented'),
    unknown: count('unknown'),
  };
}

function judgeFile({ change, name, side, file, locate }: AlignedFile): PatchFile {
  const texts = change.knownLines('new');
  const lines = change
    .blocks()
    .flatMap((block) => [...linesOf(block.new)])
    .map((inDiff): PatchLine => {
      const text = texts.get(inDiff)!;
      if (side !== 'new') return { line: inDiff, text, status: 'unknown', count: null };
      const line = locate(inDiff);
      const count = file?.lines.counts[indexInSorted(file.lines.numbers, line)] ?? null;
      return { line, text, status: count === null ? 'not instrumented' : count > 0 ? 'run' : 'not run', count };
    });
  return { name, side: side ?? 'neither', lines };
}
