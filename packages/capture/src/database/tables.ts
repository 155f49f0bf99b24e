// The tables for people who use SQL. They repeat some of what the parts hold, and kernel-cov never reads them.
import { addToGroup } from '@kernel-cov/core';
import type { Database } from 'node-sqlite3-wasm';
import { type Coverage, firstFunctionPoint, totalsOf } from '../model/coverage.js';
import { KINDS } from '../model/kinds.js';
import { ratioIn } from '../model/totals.js';

/** Who hit what, as questions would answer it. */
export interface TestFacts {
  outcomeOf(test: string): { result?: string; seconds?: number };
  /** Test n is bit n % 8 of byte n / 8. */
  bitsAt(point: number): Uint8Array;
}

const SCHEMA = `
CREATE TABLE tests (id INTEGER PRIMARY KEY, name TEXT NOT NULL, result TEXT, seconds REAL);
CREATE TABLE files (id INTEGER PRIMARY KEY, name TEXT NOT NULL,
  ${KINDS.map(({ name }) => `${name}_hit INTEGER NOT NULL, ${name} INTEGER NOT NULL`).join(',\n  ')});
CREATE TABLE test_sets (id INTEGER PRIMARY KEY, bits TEXT NOT NULL);
CREATE TABLE functions (file INTEGER NOT NULL REFERENCES files, name TEXT NOT NULL, line INTEGER NOT NULL,
  calls INTEGER NOT NULL, background INTEGER NOT NULL, test_set INTEGER REFERENCES test_sets);
CREATE TABLE line_groups (file INTEGER NOT NULL REFERENCES files, lines TEXT NOT NULL,
  background INTEGER NOT NULL, test_set INTEGER REFERENCES test_sets);
CREATE VIEW set_members (test_set, test) AS
  SELECT test_sets.id, tests.name FROM test_sets CROSS JOIN tests
  WHERE (instr('123456789abcdef', substr(bits, -1 - tests.id / 4, 1)) >> tests.id % 4) & 1;
CREATE VIEW function_tests (file, function, test) AS
  SELECT files.name, functions.name, test
  FROM functions JOIN files ON files.id = file JOIN set_members USING (test_set);
CREATE VIEW line_tests (file, line, test) AS
  SELECT files.name, json_each.value, test
  FROM line_groups JOIN files ON files.id = file CROSS JOIN json_each(line_groups.lines) JOIN set_members USING (test_set);
`;

export function writeTables(database: Database, coverage: Coverage, facts: TestFacts): void {
  database.exec(SCHEMA);
  const sets = new Map<string, number>();
  const setAt = (point: number): number | null => {
    const bytes = facts.bitsAt(point);
    if (bytes.every((byte) => byte === 0)) return null;
    const bits = Buffer.from(bytes).reverse().toString('hex');
    if (!sets.has(bits)) sets.set(bits, sets.size);
    return sets.get(bits)!;
  };
  const backgroundAt = (point: number): number => coverage.background?.isHit[point] ?? 0;

  insertAll(database, 'tests', function* () {
    for (const [id, { name }] of coverage.tests.entries()) {
      const { result, seconds } = facts.outcomeOf(name);
      yield [id, name, result ?? null, seconds ?? null];
    }
  });
  insertAll(database, 'files', function* () {
    for (const [id, file] of coverage.files.entries()) {
      const ratios = KINDS.map((kind) => ratioIn(totalsOf(file), kind));
      yield [id, file.name, ...ratios.flatMap(({ hit, total }) => [hit, total])];
    }
  });
  insertAll(database, 'functions', function* () {
    for (const [id, file] of coverage.files.entries()) {
      const { names, startLines, counts } = file.functions;
      const first = firstFunctionPoint(file);
      for (const [row, name] of names.entries()) {
        yield [id, name, startLines[row], counts[row], backgroundAt(first + row), setAt(first + row)];
      }
    }
  });
  insertAll(database, 'line_groups', function* () {
    for (const [id, { lines, firstPoint }] of coverage.files.entries()) {
      const groups = new Map<string, number[]>();
      for (const [row, count] of lines.counts.entries()) {
        if (count > 0)
          addToGroup(
            groups,
            JSON.stringify([backgroundAt(firstPoint + row), setAt(firstPoint + row)]),
            lines.numbers[row],
          );
      }
      for (const [key, numbers] of groups) yield [id, JSON.stringify(numbers), ...JSON.parse(key)];
    }
  });
  insertAll(database, 'test_sets', () => [...sets].map(([bits, id]) => [id, bits]));
}

type Row = (string | number | Uint8Array | null)[];

export function insertAll(database: Database, table: string, rows: () => Iterable<Row>): void {
  let statement: ReturnType<Database['prepare']> | undefined;
  try {
    for (const row of rows()) {
      statement ??= database.prepare(`INSERT INTO ${table} VALUES (${row.map(() => '?').join()})`);
      statement.run(row);
    }
  } finally {
    statement?.finalize();
  }
}
