import { statSync } from 'node:fs';
import { UsageError } from '../errors.js';
import { isFile, realPathOf } from '../input/walk.js';

/** The same for every path to one file. Undefined for a standard stream, a device, a pipe or a missing file. */
function identityOf(path: string | undefined): string | undefined {
  if (path === undefined || path === '-' || !isFile(path)) return undefined;
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** Whether writing `output` would replace one of `files`, however the paths are spelled. */
export function wouldReplace(output: string, files: readonly (string | undefined)[]): boolean {
  const identity = identityOf(output);
  return identity !== undefined && files.some((file) => identityOf(file) === identity);
}

export function overwriteError(output: string, what: string): UsageError {
  return new UsageError(`${output} is ${what}, and the output would replace it`, 'Name another file as the output.');
}

/**
 * Refuses an output that is a note, a counter file or one of `precious`, whose keys say what the files are, as in
 * "the patch".
 */
export function refuseOverwrite(output: string, precious: Record<string, readonly (string | undefined)[]>): void {
  if (identityOf(output) === undefined) return;
  const target = realPathOf(output);
  if (target.endsWith('.gcno')) throw overwriteError(output, 'a note');
  if (target.endsWith('.gcda')) throw overwriteError(output, 'a counter file');
  for (const [what, files] of Object.entries(precious)) {
    if (wouldReplace(output, files)) throw overwriteError(output, what);
  }
}
