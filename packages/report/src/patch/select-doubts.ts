import { addToGroup, CovError, listSome, plural } from '@kernel-cov/core';
import { linesOf } from '../diffs/file-change.js';
import type { Measurement } from '../measurement.js';
import { type AlignedFile, isCode } from './align.js';
import { findWitnesses } from './arms.js';
import { LineJudge } from './line-judge.js';
import { isObstacle, type Obstacle, OBSTACLES } from './reasons.js';
import { hasUnplacedCode } from './touched.js';

const DOUBTS = {
  ...OBSTACLES,
  'no coverage': { cause: 'the coverage has none of its code', remedy: 'run all the tests, or choose them by hand' },
  'outside functions': {
    cause: 'part of the change lies outside all measured code, as a macro, a table or a new function does',
    remedy: 'add the tests of the code that uses it',
  },
  'arm without counts': {
    cause: 'part of the change runs only at times, and the optimizer left it no count',
    remedy: 'run all the tests that reach the condition before it, which --tests-for lists',
  },
} as const;

/** A changed file for which the coverage cannot tell which tests reach the change. */
export interface UnknownReach {
  name: string;
  reason: keyof typeof DOUBTS;
  /** What to do about it, as a sentence. */
  hint: string;
}

/** Coverage from before the patch is no obstacle here: choosing tests is what it is for. */
function reasonOf(aligned: AlignedFile, measurement: Measurement): UnknownReach['reason'] | undefined {
  const { name, obstacle, inSkippedObject, file, neverLoaded } = aligned;
  if (!isCode(name)) return undefined;
  if (obstacle && obstacle !== 'older coverage' && obstacle !== 'newer source') return obstacle;
  if (inSkippedObject === 'yes') return 'object skipped';
  if (!file && !neverLoaded) return hasUnplacedCode(aligned) ? 'no coverage' : undefined;
  if (!file) return undefined;
  const unbuilt = whyUnbuilt(aligned, measurement);
  if (unbuilt) return unbuilt;
  if (hasUnplacedCode(aligned)) return 'outside functions';
  return findWitnesses(aligned).lacksOne ? 'arm without counts' : undefined;
}

/** If a change is in an `#if` arm that was not built, the tests of the lines around it say nothing about it. */
function whyUnbuilt(aligned: AlignedFile, measurement: Measurement): Obstacle | undefined {
  const { change, side, source, locate } = aligned;
  if (!side) return undefined;
  const endsArm = (line: number): boolean => /^\s*#\s*(el|endif)/.test(source?.line(locate(line)) ?? '');
  // For an insertion, that is the line before which it goes, or at the end of an arm the line above.
  const touched = change
    .blocks()
    .map((block) => block[side])
    .flatMap(({ start, end }) => (end > start ? [...linesOf({ start, end })] : [endsArm(start) ? start - 1 : start]))
    .map(locate);
  const judge = new LineJudge(aligned, measurement, touched);
  return touched.map((line) => judge.judge(line).reason).find(isObstacle);
}

/** `hasUndecidedJump` says whether a file's change is at a hidden jump that any of several tests may have taken. */
export function findUnknownReach(
  files: readonly AlignedFile[],
  measurement: Measurement,
  hasUndecidedJump: (file: AlignedFile) => boolean,
): UnknownReach[] {
  return files.flatMap((aligned) => {
    const reason = reasonOf(aligned, measurement) ?? (hasUndecidedJump(aligned) ? 'arm without counts' : undefined);
    if (!reason) return [];
    const { remedy } = DOUBTS[reason];
    return [{ name: aligned.name, reason, hint: `${remedy[0].toUpperCase()}${remedy.slice(1)}.` }];
  });
}

/** Warns of each doubt, or with `strict` fails at the first. */
export function reportDoubts(
  unknown: readonly UnknownReach[],
  { runs }: Measurement,
  { strict, onWarning }: { strict?: boolean; onWarning?: (message: string) => void },
): void {
  const report = (message: string, hint: string): void => {
    if (strict) throw new CovError(message, hint);
    onWarning?.(`${message}. ${hint}`);
  };
  const byReason = new Map<UnknownReach['reason'], UnknownReach[]>();
  for (const each of unknown) addToGroup(byReason, each.reason, each);
  for (const [reason, files] of byReason) {
    const names = listSome(files.map(({ name }) => name));
    report(`cannot know which tests reach the change to ${names}: ${DOUBTS[reason].cause}`, files[0].hint);
  }
  if (runs.missing.length > 0) {
    const names = listSome(runs.missing.map(({ name }) => name));
    report(
      `cannot know what ${plural(runs.missing.length, 'test')} without a capture would reach: ${names}`,
      'Run those too.',
    );
  }
}
