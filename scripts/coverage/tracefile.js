// Sums Istanbul coverage maps into an LCOV tracefile. Istanbul's own merge goes by columns, on which the source maps of
// vitest and of the bundles disagree, so it would count many functions and branches twice.
// The sum errs low on about 1% of them: esbuild maps an `else if`, and some arrow functions, to a neighbouring line.

/** Gives each item a key that holds in any build: its line, and its place among the items of that line. */
function keyedByLine(items) {
  const countOnLine = new Map();
  return items.map((item) => {
    const place = countOnLine.get(item.line) ?? 0;
    countOnLine.set(item.line, place + 1);
    return { ...item, place, key: `${item.line}:${place}` };
  });
}

/** As in Istanbul, a line has the count of the statement that ran most often, of those that start on it. */
function linesOf({ statementMap, s: counts }) {
  const hitsByLine = new Map();
  for (const [id, { start }] of Object.entries(statementMap)) {
    hitsByLine.set(start.line, Math.max(hitsByLine.get(start.line) ?? 0, counts[id]));
  }
  return keyedByLine([...hitsByLine].map(([line, hits]) => ({ line, hits })));
}

function functionsOf({ fnMap, f: counts }) {
  return keyedByLine(
    Object.entries(fnMap).map(([id, { name, decl }]) => ({ name, line: decl.start.line, hits: counts[id] })),
  );
}

function branchesOf({ branchMap, b: counts }) {
  return keyedByLine(
    Object.entries(branchMap).flatMap(([id, { loc }]) => counts[id].map((hits) => ({ line: loc.start.line, hits }))),
  );
}

/** The items of the first version of a file, with the hits of all versions. */
function summed(itemsOf, versions) {
  const [first, ...others] = versions.map(itemsOf);
  const byKey = new Map(first.map((item) => [item.key, item]));
  for (const { key, hits } of others.flat()) {
    if (byKey.has(key)) byKey.get(key).hits += hits;
  }
  return first;
}

function recordOf(path, versions) {
  // A tracefile knows a function by its name, and methods of two classes in one file can share theirs.
  const nameOf = ({ name, key }) => `${name.replace(/^\(anonymous_\d+\)$/, 'anonymous')}@${key}`;
  return [
    `SF:${path}`,
    ...summed(functionsOf, versions).flatMap((item) => [
      `FN:${item.line},${nameOf(item)}`,
      `FNDA:${item.hits},${nameOf(item)}`,
    ]),
    ...summed(branchesOf, versions).map(({ line, place, hits }) => `BRDA:${line},0,${place},${hits}`),
    ...summed(linesOf, versions).map(({ line, hits }) => `DA:${line},${hits}`),
    'end_of_record\n',
  ].join('\n');
}

/** `whole` says what code there is. `parts` only add hits: a bundle lacks unused code, and holds other people's. */
export function tracefileOf(whole, parts) {
  const versionsOf = (path) => [whole, ...parts].filter((map) => path in map).map((map) => map[path]);
  return Object.keys(whole)
    .map((path) => recordOf(path, versionsOf(path)))
    .join('');
}
