import { type Coverage, type FileCoverage, firstPointOf } from './coverage.js';
import type { Hits } from './hits.js';
import { type Kind, KINDS } from './kinds.js';
import { placeKey } from './merge-rows.js';

function keysOf(file: FileCoverage, kind: Kind): (string | number)[] {
  if (kind.matchedBy !== 'place') return file.functions.names;
  return Array.from(kind.linesOf(file), (line, row) => placeKey(line, kind.positionOf(file, row)));
}

/** Makes a function that turns hits of one coverage into those of another of the same build. Points that it lacks drop out. */
export function hitTranslator(from: Coverage, to: Coverage): (hits: Hits) => Hits {
  const matches = new Int32Array(from.pointCount).fill(-1);
  for (const file of from.files) {
    const other = to.file(file.name);
    for (const kind of KINDS) {
      if (!other || !file[kind.name].counts.some((count) => count > 0)) continue;
      const [first, otherFirst] = [firstPointOf(file, kind), firstPointOf(other, kind)];
      const pointsByKey = new Map(keysOf(other, kind).map((key, row) => [key, otherFirst + row]));
      keysOf(file, kind).forEach((key, row) => (matches[first + row] = pointsByKey.get(key) ?? -1));
    }
  }
  return (hits) => {
    const pairs = Array.from(hits.points, (point, index) => [matches[point], hits.counts[index]])
      .filter(([point]) => point >= 0)
      .sort(([a], [b]) => a - b);
    return {
      points: Int32Array.from(pairs, ([point]) => point),
      counts: Float64Array.from(pairs, ([, count]) => count),
    };
  };
}
