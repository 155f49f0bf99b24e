import type { Focus } from '@kernel-cov/capture';
import type { FileChange } from '../diffs/file-change.js';

/** The files that questions about these targets and changes may need. A target is what `--tests-for` or `--annotate` takes. */
export function focusOn(targets: readonly string[], changes: readonly FileChange[]): Focus {
  const words = targets.map((target) => target.replace(/\(\)$/, ''));
  // A path may hold colons too, so each colon is tried as the end of it.
  const beforeColons = words.flatMap((word) => [...word.matchAll(/:/g)].map(({ index }) => word.slice(0, index)));
  const changed = changes.flatMap(({ oldPath, newPath }) => [oldPath, newPath]).filter((path) => path !== undefined);
  return { paths: [...words, ...beforeColons, ...changed], functions: words };
}
