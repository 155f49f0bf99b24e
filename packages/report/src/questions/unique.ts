import {
  BRANCHES,
  type ByKind,
  CONDITIONS,
  type Outcome,
  outcomeAt,
  firstFunctionPoint,
  firstPointOf,
  type Kind,
  mapKinds,
} from '@kernel-cov/capture';
import type { Measurement } from '../measurement.js';
import { countOf, type FilePoints, pointsByFile } from './points-by-file.js';
import { TestMatrix } from './test-matrix.js';

/** What one test reaches and no other does. A test with every count at 0 adds nothing to the rest. */
export interface UniqueCoverage extends ByKind<number> {
  test: string;
  files: {
    name: string;
    lines: number[];
    functions: string[];
    branches: [line: number, position: number][];
    conditions?: (Outcome & { line: number })[];
  }[];
}

export function uniqueCoverage({ coverage }: Measurement): UniqueCoverage[] {
  const matrix = TestMatrix.of(coverage);
  return coverage.tests.map(({ name }, test) =>
    describeUnique(name, coverage.kinds, pointsByFile(coverage, matrix.uniquePointsOf(test))),
  );
}

function describeUnique(test: string, kinds: readonly Kind[], files: FilePoints[]): UniqueCoverage {
  return {
    test,
    ...mapKinds(kinds, (kind) => countOf(files, kind.name)),
    files: files.map(({ file, lines, functions, branches, conditions }) => ({
      name: file.name,
      lines: Array.from(lines, (point) => file.lines.numbers[point - file.firstPoint]),
      functions: Array.from(functions, (point) => file.functions.names[point - firstFunctionPoint(file)]),
      branches: Array.from(branches, (point) => point - firstPointOf(file, BRANCHES)).map((row) => [
        file.branches.lines[row],
        file.branches.positions[row],
      ]),
      ...(kinds.includes(CONDITIONS) && {
        conditions: Array.from(conditions, (point) => point - firstPointOf(file, CONDITIONS)).map((row) => ({
          line: file.conditions.lines[row],
          ...outcomeAt(file.conditions.positions[row]),
        })),
      }),
    })),
  };
}

export const addsNothing = ({ files }: UniqueCoverage): boolean => files.length === 0;
