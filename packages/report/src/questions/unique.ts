import { firstBranchPoint, firstFunctionPoint } from '@kernel-cov/capture';
import type { Measurement } from '../measurement.js';
import { countOf, type FilePoints, pointsByFile } from './points-by-file.js';
import { TestMatrix } from './test-matrix.js';

/** What one test reaches and no other does. A test with all three counts at 0 adds nothing to the rest. */
export interface UniqueCoverage {
  test: string;
  lines: number;
  functions: number;
  branches: number;
  files: { name: string; lines: number[]; functions: string[]; branches: [line: number, position: number][] }[];
}

export function uniqueCoverage({ coverage }: Measurement): UniqueCoverage[] {
  const { counts } = TestMatrix.of(coverage);
  return coverage.tests.map((test) => {
    const alone = coverage.hitsOf(test).points.filter((point) => counts[point] === 1);
    return describeUnique(test.name, pointsByFile(coverage, alone));
  });
}

function describeUnique(test: string, files: FilePoints[]): UniqueCoverage {
  return {
    test,
    lines: countOf(files, 'lines'),
    functions: countOf(files, 'functions'),
    branches: countOf(files, 'branches'),
    files: files.map(({ file, lines, functions, branches }) => ({
      name: file.name,
      lines: Array.from(lines, (point) => file.lines.numbers[point - file.firstPoint]),
      functions: Array.from(functions, (point) => file.functions.names[point - firstFunctionPoint(file)]),
      branches: Array.from(branches, (point) => point - firstBranchPoint(file)).map((row) => [
        file.branches.lines[row],
        file.branches.positions[row],
      ]),
    })),
  };
}

export const addsNothing = ({ files }: UniqueCoverage): boolean => files.length === 0;
