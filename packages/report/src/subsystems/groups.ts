import { type Coverage, sumTotals, type Totals, totalsOf } from '@kernel-cov/capture';
import { addToGroup, compareText, CovError, type Listener } from '@kernel-cov/core';
import { Maintainers } from './maintainers.js';
import type { SubsystemCoverage } from './figures.js';

/** The section of MAINTAINERS that has every file. */
const THE_REST = 'THE REST';
/** What pages show in its place, since its own figures would only repeat the totals. */
const UNCLAIMED = 'THE REST (files of no other subsystem)';

/** Gives the names of a file's subsystems. */
export type SubsystemsOf = (file: string) => readonly string[];

/** Largest first. */
export function groupBySubsystem(coverage: Coverage, subsystemsOf: SubsystemsOf): SubsystemCoverage[] {
  const groups = new Map<string, { name: string; totals: Totals }[]>();
  for (const file of coverage.files) {
    const member = { name: file.name, totals: totalsOf(file) };
    for (const subsystem of subsystemsOf(file.name)) addToGroup(groups, subsystem, member);
  }
  return [...groups]
    .map(([name, members]) => ({
      name,
      files: members.map((member) => member.name),
      ...sumTotals(members.map(({ totals }) => totals)),
    }))
    .sort((a, b) => b.lines.total - a.lines.total || compareText(a.name, b.name));
}

/** For outputs that are whole without subsystems. To those, a faulty MAINTAINERS is worth only a warning. */
export function findSubsystems(tree: string | undefined, { onWarning }: Listener): SubsystemsOf | undefined {
  try {
    const maintainers = Maintainers.find(tree);
    return maintainers && ((file) => maintainers.titlesOf(file));
  } catch (error) {
    if (!(error instanceof CovError)) throw error;
    onWarning?.(`subsystems are left out: ${error.message}. ${error.hint}`);
    return undefined;
  }
}

/** Turns subsystems' lists of files round. */
export function membershipIn(subsystems: readonly Pick<SubsystemCoverage, 'name' | 'files'>[]): SubsystemsOf {
  const byFile = new Map<string, string[]>();
  for (const { name, files } of subsystems) for (const file of files) addToGroup(byFile, file, name);
  return (file) => byFile.get(file) ?? [];
}

/** The subsystems as pages show them, where THE REST has only the files that no other has. */
export function withRestNarrowed(subsystemsOf: SubsystemsOf): SubsystemsOf {
  return (file) => {
    const names = subsystemsOf(file);
    return names.length === 1 && names[0] === THE_REST ? [UNCLAIMED] : names.filter((name) => name !== THE_REST);
  };
}
