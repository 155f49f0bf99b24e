import { normalize } from 'node:path';
import type { FileCoverage } from '@kernel-cov/capture';
import { CovError, listSome } from '@kernel-cov/core';
import type { FunctionRef } from '../changes/line-follower.js';
import { foldedName } from '../function-names.js';
import type { Measurement } from '../measurement.js';

/** Reads `FILE:LINE`, also with the column and the colon that a compiler adds. */
export function splitLineTarget(target: string): { path: string; line: number } | undefined {
  const [, path, digits] = /^(.+?):(\d+)(?::\d+)?:?$/s.exec(target) ?? [];
  return digits ? { path, line: Number(digits) } : undefined;
}

/** What `FUNCTION` or `FILE:FUNCTION` names. */
export function findFunctions(measurement: Measurement, target: string): FunctionRef[] {
  const named = functionsNamed(measurement.coverage.files, target);
  if (named.length > 0) return named;
  const colon = target.lastIndexOf(':');
  const inFile =
    colon > 0 ? functionsNamed([findFile(measurement, target.slice(0, colon))], target.slice(colon + 1)) : [];
  if (inFile.length > 0) return inFile;
  throw new CovError(
    `the coverage has no function ${target}`,
    'If the compiler inlined it, ask for one of its lines, as FILE:LINE.',
  );
}

function functionsNamed(files: readonly FileCoverage[], name: string): FunctionRef[] {
  const wanted = name.replace(/\(\)$/, '');
  return files.flatMap((file) =>
    file.functions.names.flatMap((each, row) => (each === wanted || foldedName(each) === wanted ? { file, row } : [])),
  );
}

export function findFile({ coverage, trees }: Measurement, given: string): FileCoverage {
  const path = normalize(given);
  const exact = coverage.file(path) ?? coverage.file(trees.place([path]).get(path)!.name);
  const found = exact ? [exact] : coverage.files.filter((file) => `/${file.path}`.endsWith(`/${path}`));
  if (found.length === 1) return found[0];
  if (found.length === 0) throw new CovError(`the coverage has no file ${given}`, 'See its files with --show-files.');
  throw new CovError(`${given} may be ${listSome(found.map(({ name }) => name))}`, 'Give more of its path.');
}
