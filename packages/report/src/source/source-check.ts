import type { FileCoverage } from '@kernel-cov/capture';
import { CovError, listSome, plural } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import type { BuildTimes } from './build-times.js';
import { findMisfit } from './source-fit.js';
import { SourceText } from './source-text.js';

/** What shows that a source is not the one that was built. */
export interface SourceChange {
  foundBy: 'content' | 'time';
  evidence: string;
}

/** By file name, the sources that are not the ones that were built. */
export function findChangedSources(
  files: readonly FileCoverage[],
  trees: Trees,
  times: BuildTimes,
): Map<string, SourceChange> {
  const changed = new Map<string, SourceChange>();
  for (const file of files) {
    const change = findChange(file, trees, times);
    if (change) changed.set(file.name, change);
  }
  return changed;
}

function findChange(file: FileCoverage, trees: Trees, times: BuildTimes): SourceChange | undefined {
  const source = SourceText.read(trees, file);
  return source && (changeOfContent(file, source) ?? changeOfTime(file, times));
}

/** `file` must be unfiltered. */
export function changeOfContent(file: FileCoverage, source: SourceText): SourceChange | undefined {
  const misfit = findMisfit(file, source);
  return misfit ? { foundBy: 'content', evidence: misfit } : undefined;
}

export function changeOfTime(file: FileCoverage, times: BuildTimes): SourceChange | undefined {
  const tooNew = times.whyTooNew(file);
  if (!tooNew) return undefined;
  return { foundBy: times.storedSources.hasChanged(file) ? 'content' : 'time', evidence: tooNew };
}

export function reportChangedSources(
  changed: ReadonlyMap<string, SourceChange>,
  { strict, onWarning }: { strict?: boolean; onWarning?: (message: string) => void },
): void {
  if (changed.size === 0) return;
  const named = listSome([...changed].map(([name, { evidence }]) => `${name} (${evidence})`));
  const message = `the source of ${plural(changed.size, 'file')} is not the one that was built: ${named}`;
  const onlyTimes = [...changed.values()].every(({ foundBy }) => foundBy === 'time');
  const hint = onlyTimes
    ? 'Build and measure again, or if only the times changed, as in a rebase, pass --ignore-times.'
    : 'Give -k the commit that was built, or build and measure again.';
  if (strict) throw new CovError(message, hint);
  onWarning?.(`${message}. ${hint}`);
}
