import { normalize } from 'node:path';
import { type FileCoverage, firstFunctionPoint, indexInSorted } from '@kernel-cov/capture';
import { CovError, listSome } from '@kernel-cov/gather';
import { foldedName } from '../function-names.js';
import type { Measurement } from '../measurement.js';
import { listNames } from './test-list.js';
import { TestMatrix } from './test-matrix.js';

/** The tests that reach `FILE:LINE`, `FUNCTION` or `FILE:FUNCTION`. A file may be given by any unique tail of its path. */
export function testsFor(measurement: Measurement, target: string): string[] {
  const { coverage } = measurement;
  const matrix = TestMatrix.of(coverage);
  const tests = new Set(pointsOf(measurement, target).flatMap((point) => matrix.testsAt(point)));
  return listNames(
    measurement,
    [...tests].sort((a, b) => a - b).map((index) => coverage.tests[index].name),
  );
}

function pointsOf(measurement: Measurement, target: string): number[] {
  const [, path, line] = /^(.+?):(\d+)(?::\d+)?:?$/s.exec(target) ?? [];
  if (line) return [linePoint(findFile(measurement, path), Number(line))];
  const named = functionPoints(measurement.coverage.files, target);
  if (named.length > 0) return named;
  const colon = target.lastIndexOf(':');
  const inFile =
    colon > 0 ? functionPoints([findFile(measurement, target.slice(0, colon))], target.slice(colon + 1)) : [];
  if (inFile.length > 0) return inFile;
  throw new CovError(
    `the coverage has no function ${target}`,
    'If the compiler inlined it, ask for one of its lines, as FILE:LINE.',
  );
}

function functionPoints(files: readonly FileCoverage[], name: string): number[] {
  const wanted = name.replace(/\(\)$/, '');
  return files.flatMap((file) =>
    file.functions.names.flatMap((each, row) =>
      each === wanted || foldedName(each) === wanted ? firstFunctionPoint(file) + row : [],
    ),
  );
}

function linePoint({ name, firstPoint, lines: { numbers } }: FileCoverage, line: number): number {
  const row = indexInSorted(numbers, line);
  if (row >= 0) return firstPoint + row;
  const nearest = [numbers.findLast((each) => each < line), numbers.find((each) => each > line)].filter(Boolean);
  throw new CovError(
    `${name}:${line} is not instrumented`,
    `Ask for a line with code${nearest.length > 0 ? `, such as ${nearest.join(' or ')}` : ''}.`,
  );
}

function findFile({ coverage, trees }: Measurement, given: string): FileCoverage {
  const path = normalize(given);
  const exact = coverage.file(path) ?? coverage.file(trees.place([path]).get(path)!.name);
  const found = exact ? [exact] : coverage.files.filter((file) => `/${file.path}`.endsWith(`/${path}`));
  if (found.length === 1) return found[0];
  if (found.length === 0) throw new CovError(`the coverage has no file ${given}`, 'See its files with --show-files.');
  throw new CovError(`${given} may be ${listSome(found.map(({ name }) => name))}`, 'Give more of its path.');
}
