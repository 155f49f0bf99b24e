import type { FileCoverage } from '../model/coverage.js';
import type { Draft } from '../model/draft.js';
import { BRANCHES, type KindName, KINDS, mapAllKinds } from '../model/kinds.js';
import type { RecordedFile } from '../model/point-table.js';

/** The points of one kind in one file, as columns. */
interface StoredColumns {
  /** Each line less the one before it, which compresses far better. */
  lineSteps: number[];
  counts: number[];
  positions?: number[];
  names?: string[];
  endLines?: number[];
}

export interface StoredPoints extends Record<KindName, StoredColumns> {
  /** The blocks of captures that have a part with hits in this file. */
  blocks: number[];
}

export function storePoints(file: FileCoverage, blocks: number[]): StoredPoints {
  const columns = mapAllKinds((kind): StoredColumns => {
    const lines = kind.linesOf(file);
    const lineSteps = Array.from(lines, (line, row) => line - (row > 0 ? lines[row - 1] : 0));
    const common = { lineSteps, counts: [...file[kind.name].counts] };
    if (kind.matchedBy === 'name')
      return { ...common, names: file.functions.names, endLines: [...file.functions.endLines] };
    const positions = Array.from(lines, (_, row) => kind.positionOf(file, row));
    return positions.some((position) => position > 0) ? { ...common, positions } : common;
  });
  return { ...columns, blocks };
}

/** Declares a file's points. Returns them, and their merged counts, in the order in which they are stored. */
export function declarePoints(
  stored: StoredPoints,
  file: RecordedFile,
  draft: Draft,
): { points: number[]; counts: number[] } {
  const table = draft.points;
  const points: number[] = [];
  for (const kind of KINDS) {
    const { lineSteps, positions, names, endLines } = stored[kind.name];
    let line = 0;
    let point = -1;
    for (let row = 0; row < lineSteps.length; row++) {
      line += lineSteps[row];
      if (kind.matchedBy === 'name') point = table.function(file, names![row], line, endLines![row]);
      else if (kind === BRANCHES) point = table.branch(file, line, positions?.[row] ?? 0, point);
      else point = table.at(kind, file, line, positions?.[row] ?? 0);
      draft.declare(point);
      points.push(point);
    }
  }
  return { points, counts: KINDS.flatMap((kind) => stored[kind.name].counts) };
}
