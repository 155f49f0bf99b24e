/**
 * Sums a tracefile of lcov 1.16's dialect into one object of points, sharing no code with the product.
 * A branch that was never reached is null.
 */
export function pointsOf(text, rename = (path) => path) {
  const points = {};
  let file;
  let repeats;
  const add = (key, count) => (points[`${file} ${key}`] = (points[`${file} ${key}`] ?? 0) + Math.max(Number(count), 0));
  for (const line of text.split('\n')) {
    const [, tag, value] = /^(\w+):(.*)$/s.exec(line) ?? [];
    const [first, ...rest] = value?.split(',') ?? [];
    if (tag === 'SF') file = rename(value);
    if (tag === 'DA') add(`line ${first}`, rest[0]);
    if (tag === 'FN') points[`${file} start of ${rest.join()}`] = Number(first);
    if (tag === 'FNDA') add(`function ${rest.join()}`, first);
    if (tag === 'SF') repeats = {};
    if (tag === 'MCDC') {
      const outcome = `${first}.${rest[0]}.${rest[3]}${rest[1]}`;
      repeats[outcome] = (repeats[outcome] ?? 0) + 1;
      points[`${file} outcome ${outcome} ${repeats[outcome]}`] ||= Number(rest[2] > 0);
    }
    if (tag === 'BRDA' && rest[2].startsWith('-')) points[`${file} branch ${first}.${rest[1]}`] ??= null;
    else if (tag === 'BRDA') add(`branch ${first}.${rest[1]}`, rest[2]);
  }
  return points;
}

/** The `MCDC` records of one line. A decision is a list of terms, and a term is its two counts: `[whenTrue, whenFalse]`. */
const decisionRecords = (line, decisions) =>
  decisions.flatMap((terms) =>
    terms.flatMap((counts, term) =>
      counts.map((count, sense) => `MCDC:${line},${terms.length},${'tf'[sense]},${count},${term},${term}`),
    ),
  );

/**
 * A section from `{ lines: { 3: 1 }, functions: { name: [start, count] }, branches: { 3: [1, '-'] } }`. `conditions` has
 * a list of decisions for each line.
 */
export function section(path, { test = '', lines = {}, functions = {}, branches = {}, conditions = {} }) {
  return [
    `TN:${test}`,
    `SF:${path}`,
    ...Object.entries(functions).map(([name, [start]]) => `FN:${start},${name}`),
    ...Object.entries(functions).map(([name, [, count]]) => `FNDA:${count},${name}`),
    ...Object.entries(branches).flatMap(([line, counts]) =>
      counts.map((count, index) => `BRDA:${line},0,${index},${count}`),
    ),
    ...Object.entries(conditions).flatMap(([line, decisions]) => decisionRecords(line, decisions)),
    ...Object.entries(lines).map(([line, count]) => `DA:${line},${count}`),
    'end_of_record\n',
  ].join('\n');
}
