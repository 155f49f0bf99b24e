import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { CovError, displayName, isDirectory, readTextInput } from '@kernel-cov/gather';
import { composeDiffs, type FileChange } from './file-change.js';
import { type FileDiff, parseDiff } from './parse.js';

/** Reads a diff, a mail or a mailbox; `-` for standard input; or a directory of patches, in the order of their names. */
export async function readPatch(path: string): Promise<FileChange[]> {
  const isSeries = path !== '-' && isDirectory(path);
  const files = isSeries
    ? readdirSync(path)
        .filter((name) => /\.(patch|diff)$/.test(name))
        .sort()
        .map((name) => join(path, name))
    : [path];
  const diffs: FileDiff[] = [];
  let hasText = isSeries;
  for (const file of files) {
    const text = await readTextInput(file);
    const patchesBefore = (diffs.at(-1)?.patch ?? 0) + 1;
    for (const diff of parseDiff(text, displayName(file))) diffs.push({ ...diff, patch: patchesBefore + diff.patch });
    hasText ||= text.trim() !== '';
  }
  // An empty diff is a change of nothing, as CI meets often enough.
  if (hasText && diffs.length === 0)
    throw new CovError(
      `${displayName(path)} holds no unified diff`,
      'Give the output of git diff, git format-patch or diff -u.',
    );
  return composeDiffs(diffs);
}
