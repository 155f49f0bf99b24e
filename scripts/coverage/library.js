import { readFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname, resolve } from 'node:path';

/** Where each kind of item in Istanbul's coverage of a file keeps its position and its counts. */
const KINDS = [
  { items: 'statementMap', counts: 's', startOf: (item) => item.start, moved: (item, start) => ({ ...item, start }) },
  {
    items: 'fnMap',
    counts: 'f',
    startOf: (item) => item.decl.start,
    moved: (item, start) => ({ ...item, decl: { start } }),
  },
  {
    items: 'branchMap',
    counts: 'b',
    startOf: (item) => item.loc.start,
    moved: (item, start) => ({ ...item, loc: { start } }),
  },
];

/** Turns Istanbul's coverage of the built library into a coverage map of the sources that it was built from. */
export function coverageOfLibrary(library) {
  const sourceMap = new SourceMap(JSON.parse(readFileSync(`${library.path}.map`, 'utf8')));
  const sources = {};
  for (const { items, counts, startOf, moved } of KINDS) {
    for (const [id, item] of Object.entries(library[items])) {
      const { line, column } = startOf(item);
      // Istanbul counts lines from 1, and source maps from 0.
      const { originalSource, originalLine } = sourceMap.findEntry(line - 1, column);
      if (originalSource === undefined) continue;
      const path = resolve(dirname(library.path), originalSource);
      sources[path] ??= { statementMap: {}, s: {}, fnMap: {}, f: {}, branchMap: {}, b: {} };
      sources[path][items][id] = moved(item, { line: originalLine + 1 });
      sources[path][counts][id] = library[counts][id];
    }
  }
  return sources;
}
