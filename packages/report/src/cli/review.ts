import { batched, type Listener, onlyOnce, UsageError, writeOutput } from '@kernel-cov/core';
import { type Command, Option } from 'commander';
import { annotateChanges, type AnnotatedFile, annotateSource } from '../annotate/annotate.js';
import { annotatedLines, wantsColour } from '../annotate/listing.js';
import { judgeRange, netChanges } from '../commits/commit-coverage.js';
import { rangeLines } from '../commits/listing.js';
import { type CommitRange, readRange } from '../commits/range.js';
import type { FileChange } from '../diffs/file-change.js';
import { isPatchFormat, type PatchFormat } from '../exports/export-patch.js';
import { describePatch } from '../listings/patch.js';
import type { Measurement, ReadOptions } from '../measurement.js';
import { judgePatch } from '../patch/patch-coverage.js';
import type { Answers } from './questions.js';

export interface ReviewFlags extends ReadOptions, Listener {
  patch?: string;
  changes?: readonly FileChange[];
  commits?: string;
  annotate?: string | true;
}

interface FormatFlags {
  format?: string;
  select?: boolean;
  byTest?: boolean;
}

const OTHER_QUESTIONS = ['testsFor', 'unique', 'select', 'baseline'];

export function addReviewOptions(program: Command): Command {
  return program
    .addOption(
      new Option('--commits <range>', 'judge each commit of A..B in the repository of -k, and the whole')
        .argParser(onlyOnce)
        .conflicts([...OTHER_QUESTIONS, 'patch']),
    )
    .addOption(
      new Option('--annotate [where]', 'print a file or a function with its counts, or the diff of a patch').conflicts(
        OTHER_QUESTIONS,
      ),
    );
}

export const hasPatch = ({ patch, commits }: ReviewFlags): boolean => patch !== undefined || commits !== undefined;
export const asksForReview = ({ commits, annotate }: ReviewFlags): boolean =>
  commits !== undefined || annotate !== undefined;

/** The format, if it is to hold the judgement of a patch. Without a patch, `markdown` is of all the coverage. */
export function patchFormatOf(flags: ReviewFlags & FormatFlags): PatchFormat | undefined {
  const { format, select, byTest } = flags;
  if (!isPatchFormat(format)) return undefined;
  if (byTest) throw new UsageError(`--by-test cannot be written as ${format}`, 'Write a tracefile (.info).');
  if (hasPatch(flags) && !select) return format;
  if (format === 'markdown') return undefined;
  throw new UsageError(`--format ${format} has no patch to judge`, 'Give --patch or --commits, without --select.');
}

/** Called before the inputs are read, so that a mistake shows at once. */
export async function prepareReview(flags: ReviewFlags): Promise<CommitRange | undefined> {
  if (flags.annotate === '' || (flags.annotate === true && !hasPatch(flags)))
    throw new UsageError('--annotate has nothing to show', 'Name a file or a function, or add --patch or --commits.');
  return flags.commits === undefined ? undefined : readRange(flags.kernelSource, flags.commits, flags);
}

export async function answerReview(
  measurement: Measurement,
  flags: ReviewFlags,
  range: CommitRange | undefined,
): Promise<Answers> {
  const options = { target: flags.annotate === true ? undefined : flags.annotate, onWarning: flags.onWarning };
  if (range) {
    const judged = await judgeRange(measurement, range, flags);
    const annotated = flags.annotate ? annotateChanges(measurement, await netChanges(range), options) : undefined;
    return { json: { ...judged, annotated }, lines: [rangeLines(judged)], ...judged, annotated };
  }
  const { changes } = flags;
  if (changes) {
    const patch = judgePatch(measurement, changes, flags);
    const annotated = annotateChanges(measurement, changes, options);
    return { json: { patch, annotated }, lines: [[describePatch(patch)]], patch, annotated };
  }
  const annotated = annotateSource(measurement, options.target!);
  return { json: { annotated }, lines: [], annotated };
}

/** `printLines` would escape the colours. */
export function printAnnotated(files: readonly AnnotatedFile[]): Promise<void> {
  const lines = [...annotatedLines(files, wantsColour(process.stdout))];
  return writeOutput('-', batched(lines.map((line) => `${line}\n`)));
}
