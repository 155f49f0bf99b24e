import { join } from 'node:path';
import { InputError, isFile, openBytes, overwriteError, refuseOverwrite } from '@kernel-cov/core';
import { looksLikeTar } from '@kernel-cov/gather';
import type { ChangeOptions } from '../changes/examine.js';
import { filesOfPatch } from '../diffs/read.js';
import type { Measurement } from '../measurement.js';
import { MAINTAINERS } from '../subsystems/maintainers.js';

async function isArchive(file: string): Promise<boolean> {
  try {
    const { head, chunks } = await openBytes(file);
    // The file is closed by the generator's `finally`, which runs only if the generator has been started.
    await chunks.next();
    await chunks.return(undefined);
    return looksLikeTar(head);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/** Refuses, before any long work, an output that would replace an archive or a file that the options name. */
export async function protectNamedFiles(output: string, options: Omit<ChangeOptions, 'inputs'>): Promise<void> {
  if (output === '-' || !isFile(output)) return;
  const { patch, sourceFilters = [], funcFilters = [], branchFilters = [] } = options;
  refuseOverwrite(output, {
    'the patch': patch === undefined ? [] : await filesOfPatch(patch),
    'a filter file': [...sourceFilters, ...funcFilters, ...branchFilters],
  });
  if (await isArchive(output)) throw overwriteError(output, 'an archive');
}

/**
 * Refuses an output that would replace a measured source or an input. It may replace the inputs in `mayReplace`,
 * as lcov's users expect: the new file appears whole, and only after all the reading.
 */
export function protectMeasuredFiles(
  output: string,
  { inputs, skipped, allFiles, trees, backgroundSources }: Measurement,
  { mayReplace = [] }: { mayReplace?: readonly string[] } = {},
): void {
  if (!isFile(output)) return;
  const replaceable = new Set(mayReplace);
  refuseOverwrite(output, {
    'an input': inputs.filter((input) => !replaceable.has(input)),
    'an input that could not be read': skipped.filter(({ kind }) => kind === 'input').map(({ file }) => file),
    'a measured source': allFiles.flatMap((file) => trees.sourceCandidates(file)),
    'the list of subsystems': [trees.source && join(trees.source, MAINTAINERS)],
    'the capture of an empty job': backgroundSources,
  });
}
