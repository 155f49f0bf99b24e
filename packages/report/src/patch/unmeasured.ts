import { addToGroup, CovError, type Listener, listSome, plural } from '@kernel-cov/core';
import type { Measurement } from '../measurement.js';
import { type AlignedFile, type AlignedPatch, isCode } from './align.js';
import { type Obstacle, OBSTACLES } from './reasons.js';

/** A changed file of which the coverage cannot tell all. */
export interface UnmeasuredFile {
  name: string;
  reason: Obstacle;
  /** What to do about it, as a sentence. */
  hint: string;
}

const MOST_NAMED = 10;

const asSentence = (phrase: string): string => `${phrase[0].toUpperCase()}${phrase.slice(1)}.`;
const someFiles = (names: readonly string[]): string =>
  `${plural(names.length, 'file')} (${listSome(names, MOST_NAMED)})`;

export function unmeasuredFile(name: string, reason: Obstacle): UnmeasuredFile {
  return { name, reason, hint: asSentence(OBSTACLES[reason].remedy) };
}

export function namesByReason(files: readonly UnmeasuredFile[]): Map<Obstacle, string[]> {
  const groups = new Map<Obstacle, string[]>();
  for (const { name, reason } of files) addToGroup(groups, reason, name);
  return groups;
}

export function warnOfUnmeasured(files: readonly UnmeasuredFile[], onWarning: Listener['onWarning']): void {
  for (const [reason, names] of namesByReason(files)) {
    onWarning?.(`${describeProblem(reason, someFiles(names))}. ${asSentence(OBSTACLES[reason].remedy)}`);
  }
}

function describeProblem(reason: Obstacle, files: string): string {
  if (reason === 'older coverage')
    return `the coverage belongs to the old side of the diff, from before the patch, for ${files}`;
  if (reason === 'diff mismatch') return `the diff does not match the sources, before or after it, for ${files}`;
  if (reason === 'not in tree') return `the diff could not be checked against the sources of ${files}: not in -k`;
  return `changed code in ${files} was not measured: ${OBSTACLES[reason].cause}`;
}

const leavesOutAll = ({ files, filteredOut }: AlignedPatch): boolean =>
  filteredOut.length > 0 && !files.some(({ name }) => isCode(name));

/** A filter that matches nothing at all is mistyped, and would let every patch pass. */
export function refuseFiltersThatKeepNothing(patch: AlignedPatch, { allFiles, filters }: Measurement): void {
  if (!leavesOutAll(patch) || allFiles.some((file) => filters.paths.keeps(file))) return;
  throw new CovError(
    "the filters leave out all the patch's code, and every measured file too",
    'Check them against the paths that cov-info --show-files lists.',
  );
}

/** Leaving some files out is what filters are for. Leaving out all of them makes any patch pass. */
export function warnOfFilteredOut(patch: AlignedPatch, onWarning: Listener['onWarning']): void {
  if (!leavesOutAll(patch)) return;
  onWarning?.(
    `the filters leave out all the patch's code: ${someFiles(patch.filteredOut)}. Widen them to have it judged.`,
  );
}

export function warnOfUnchecked(files: readonly AlignedFile[], onWarning: Listener['onWarning']): void {
  const names = files.filter(({ isUnchecked }) => isUnchecked).map(({ name }) => name);
  if (names.length === 0) return;
  onWarning?.(`the diff could not be checked against the sources of ${someFiles(names)}. Name the tree with -k.`);
}
