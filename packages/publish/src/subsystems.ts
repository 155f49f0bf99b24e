import type { Coverage } from '@kernel-cov/capture';
import { addToGroup, compareText, type Listener } from '@kernel-cov/core';
import {
  type ChangedPoints,
  findSubsystems,
  membershipIn,
  type SubsystemCoverage,
  type SubsystemsOf,
} from '@kernel-cov/report';

/** For a file outside the tree, or one that a finished report no longer has. */
const UNKNOWN = '(subsystem not known)';

export interface SubsystemLoss {
  name: string;
  lost: ChangedPoints;
}

/**
 * A finished report has the subsystems of the tree that it was made from, so its word counts. MAINTAINERS speaks for
 * a report without any, and for the files that are no longer measured.
 */
export function subsystemsOfRun(
  reported: readonly Pick<SubsystemCoverage, 'name' | 'files'>[] | undefined,
  coverage: Coverage,
  tree: string | undefined,
  listener: Listener,
): SubsystemsOf | undefined {
  const inTree = findSubsystems(tree, listener);
  if (!reported) return inTree;
  const inReport = membershipIn(reported);
  return (file) => (inTree && !coverage.file(file) ? inTree(file) : inReport(file));
}

/** Most lost lines first. A file's losses count in each of its subsystems. */
export function lossesBySubsystem({ files }: ChangedPoints, subsystemsOf: SubsystemsOf): SubsystemLoss[] {
  const groups = new Map<string, ChangedPoints['files']>();
  for (const file of files) {
    const names = subsystemsOf(file.name);
    for (const name of names.length > 0 ? names : [UNKNOWN]) addToGroup(groups, name, file);
  }
  return [...groups]
    .map(([name, members]) => {
      const count = (kind: 'lines' | 'functions'): number => members.reduce((sum, file) => sum + file[kind].length, 0);
      return { name, lost: { lines: count('lines'), functions: count('functions'), files: members } };
    })
    .sort((a, b) => b.lost.lines - a.lost.lines || compareText(a.name, b.name));
}
