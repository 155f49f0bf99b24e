// How pages say what the filters dropped.
import { type ByKind, type FileCoverage, KINDS, mapKinds } from '@kernel-cov/capture';
import { joinDescriptions } from '../filters/filters.js';
import type { Dropped } from '../filters/dropped.js';
import { formatCount } from '../text/percent.js';

const REASONS: Record<Dropped['by'], string> = {
  paths: 'outside the chosen paths',
  'test code': 'of test code',
  functions: 'by the function filters',
  'excluded lines': 'by --exclude-line',
  branches: 'by the branch filters',
  'debug branches': 'of logging and assertions',
  'unused files': 'in which nothing ran',
};

/** What the filters took out of a file that they kept. */
export interface DroppedInFile {
  /** Such as "2 lines and 14 branches". */
  size: string;
  lines: Set<number>;
  /** The lines that lost their branches. */
  branchLines: Set<number>;
}

const counted = (count: number, one: string, many: string): string =>
  `${formatCount(count)} ${count === 1 ? one : many}`;

function describeCounts(counts: ByKind<number>): string {
  const kinds = KINDS.filter(({ name }) => counts[name]);
  return joinDescriptions(kinds.map(({ name, singular }) => counted(counts[name]!, singular, name)));
}

/** Such as "7,712 branches of logging and assertions". */
export function describeDropped(dropped: Dropped): string {
  const { by, files } = dropped;
  const dropsWholeFiles = by === 'paths' || by === 'test code' || by === 'unused files';
  return dropsWholeFiles
    ? `${counted(files, 'file', 'files')} ${REASONS[by]}, with ${describeCounts(dropped)}`
    : `${describeCounts(dropped)} ${REASONS[by]}`;
}

/** Undefined if the file is whole. */
export function droppedInFile(kept: FileCoverage, whole: FileCoverage): DroppedInFile | undefined {
  const size = describeCounts(mapKinds(kept.kinds, ({ name }) => whole[name].counts.length - kept[name].counts.length));
  if (size === '') return undefined;
  const linesLost = (filteredAs: 'lines' | 'branches'): Set<number> => {
    const kinds = kept.kinds.filter((kind) => kind.filteredAs === filteredAs);
    const lost = new Set(kinds.flatMap((kind) => [...kind.linesOf(whole)]));
    for (const kind of kinds) for (const line of kind.linesOf(kept)) lost.delete(line);
    return lost;
  };
  return { size, lines: linesLost('lines'), branchLines: linesLost('branches') };
}
