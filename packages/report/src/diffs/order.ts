import type { FileDiff } from './file-diff.js';

/** The diffs of one commit, mail or file. */
export type Patch = FileDiff[];

/** Numbers the patches in this order. */
export const joinPatches = (patches: readonly Patch[]): FileDiff[] =>
  patches.flatMap((diffs, patch) => diffs.map((diff) => ({ ...diff, patch })));

/** Counts the diffs whose old blob id is the new id in the previous diff of their file, and those where it is not. */
export function countLinks(diffs: readonly FileDiff[]): { joined: number; broken: number } {
  const blobs = new Map<string | undefined, string | undefined>();
  const links = { joined: 0, broken: 0 };
  for (const { oldPath, newPath, oldBlob, newBlob, isCopy } of diffs) {
    const path = oldPath ?? newPath;
    if (blobs.has(path) && !isCopy) {
      const [left, found] = [blobs.get(path) ?? '', oldBlob ?? ''];
      // Either id may be abbreviated.
      if (left.startsWith(found) || found.startsWith(left)) links.joined++;
      else links.broken++;
      blobs.delete(path);
    }
    blobs.set(newPath ?? oldPath, newBlob);
  }
  return links;
}

/** `git log` lists the newest commit first, unless it is given --reverse. The blob ids show which order this is. */
export function oldestFirst(patches: readonly Patch[], seemsNewestFirst = false): Patch[] {
  // A log without headers is one patch here, so its diffs are turned round as well.
  const reversed = patches.map((diffs) => diffs.toReversed()).reverse();
  const [forward, backward] = [patches, reversed].map((order) => countLinks(order.flat()).joined);
  const isNewestFirst = forward === backward ? seemsNewestFirst : backward > forward;
  return isNewestFirst ? reversed : [...patches];
}

/** The diff that undoes this one, as with patch's -R. */
export function reverseDiff(diff: FileDiff): FileDiff {
  const opposite: Record<string, string> = { '+': '-', '-': '+', ' ': ' ' };
  return {
    ...diff,
    oldPath: diff.newPath,
    newPath: diff.oldPath,
    oldBlob: diff.newBlob,
    newBlob: diff.oldBlob,
    hunks: diff.hunks.map(({ oldOffset, newOffset, lines }) => ({
      oldOffset: newOffset,
      newOffset: oldOffset,
      lines: lines.map((line) => opposite[line[0]] + line.slice(1)),
    })),
  };
}
