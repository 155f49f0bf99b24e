import type { FileCoverage } from '@kernel-cov/capture';
import { CovError, listSome, plural } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';
import type { BuildTimes } from './build-times.js';
import { findMisfit } from './source-fit.js';
import { SourceText } from './source-text.js';

/** By file name: what shows that its source is not the one that was built. */
export function findChangedSources(
  files: readonly FileCoverage[],
  trees: Trees,
  times: BuildTimes,
): Map<string, string> {
  const changed = new Map<string, string>();
  for (const file of files) {
    const source = SourceText.read(trees, file);
    const evidence = source && (findMisfit(file, source) ?? times.whyTooNew(file));
    if (evidence) changed.set(file.name, evidence);
  }
  return changed;
}

export function reportChangedSources(
  changed: ReadonlyMap<string, string>,
  { strict, onWarning }: { strict?: boolean; onWarning?: (message: string) => void },
): void {
  if (changed.size === 0) return;
  const named = listSome([...changed].map(([name, evidence]) => `${name} (${evidence})`));
  const message = `the source of ${plural(changed.size, 'file')} is not the one that was built: ${named}`;
  const onlyTimes = [...changed.values()].every((evidence) => evidence.startsWith('it was changed after'));
  const hint = onlyTimes
    ? 'Build and measure again, or if only the times changed, as in a rebase, pass --ignore-times.'
    : 'Give -k the commit that was built, or build and measure again.';
  if (strict) throw new CovError(message, hint);
  onWarning?.(`${message}. ${hint}`);
}
