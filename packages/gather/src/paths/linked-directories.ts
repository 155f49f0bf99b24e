import { basename, dirname } from 'node:path';
import { addToGroup, compareText, realPathOf } from '@kernel-cov/core';
import type { Placement } from './placement.js';

/**
 * A file that was compiled both directly and through a link to its directory gets one name: the one without the
 * link.
 */
export function joinLinkedPlacements(placements: Map<string, Placement>): void {
  const byFileName = new Map<string, Placement[]>();
  for (const each of placements.values()) if (each.inNamedTree) addToGroup(byFileName, basename(each.path), each);

  const realDirectories = new Map<string, string>();
  const byRealPath = new Map<string, Placement[]>();
  for (const [fileName, group] of byFileName) {
    if (group.length === 1) continue;
    for (const placement of group) {
      const directory = dirname(placement.path);
      if (!realDirectories.has(directory)) realDirectories.set(directory, realPathOf(directory));
      addToGroup(byRealPath, `${realDirectories.get(directory)}/${fileName}`, placement);
    }
  }
  for (const [real, group] of byRealPath) {
    group.sort((a, b) => compareText(a.path, b.path));
    const { name, path } = group.find((each) => each.path === real || real.endsWith(`/${each.name}`)) ?? group[0];
    for (const placement of group) Object.assign(placement, { name, path });
  }
}
