import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Workspace } from '../workspace.js';

/**
 * Removes those of a file's objects that were made before it last changed. make goes by the time of modification, which
 * `mv`, `cp -p` and `rsync -a` can set back, and would then leave the old code to be measured in place of the new.
 */
export function removeOutdated(workspace: Workspace, file: string, objects: readonly string[]): void {
  const changed = statSync(join(workspace.source, file), { throwIfNoEntry: false })?.ctimeMs ?? 0;
  for (const path of objects.map((object) => workspace.path(object))) {
    const built = statSync(path, { throwIfNoEntry: false })?.mtimeMs;
    if (built !== undefined && built < changed) rmSync(path);
  }
}
