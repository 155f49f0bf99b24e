import { basename } from 'node:path';
import {
  type Coverage,
  kindsIn,
  mapAllKinds,
  mapKinds,
  placeKey,
  type Ratio,
  SkipList,
  type Skipped,
  type Totals,
} from '@kernel-cov/capture';
import { compareText, CovError, InputError } from '@kernel-cov/core';
import type { Placement } from '@kernel-cov/gather';
import { warnOfUnmatchedFilters } from '../filters/unmatched.js';
import { type FoldedFunction, foldedFunctions, foldedTotals } from '../function-names.js';
import { measure, type ReadOptions } from '../measurement.js';
import { protectMeasuredFiles } from './protect.js';
import { NoTestChosenError } from './test-choice.js';

export interface Column {
  name: string;
  totals: Totals;
  tests: Set<string>;
}

export interface ComparedFunction {
  name: string;
  path: string;
  usedBy: Set<Column>;
}

export interface Comparison {
  columns: Column[];
  functions: ComparedFunction[];
  /** Of all inputs together. */
  totals: Totals;
  filters: string[];
  skipped: Skipped[];
}

/** Which points exist in any input, and which of them any input hit. */
class Union {
  private readonly files = new Map<string, Map<number, boolean>>();

  add(file: string, counts: Float64Array, keyOf: (row: number) => number): void {
    const points = this.files.get(file) ?? new Map<number, boolean>();
    this.files.set(file, points);
    counts.forEach((count, row) => points.set(keyOf(row), count > 0 || points.get(keyOf(row)) === true));
  }

  ratio(): Ratio {
    const all = [...this.files.values()].flatMap((points) => [...points.values()]);
    return { hit: all.filter(Boolean).length, total: all.length };
  }
}

/** Reads each input on its own, as a column of the comparison page. `page` is where that will be written. */
export async function compareInputs(options: ReadOptions, page: string): Promise<Comparison> {
  const comparison = { columns: [] as Column[], filters: [] as string[], skipped: [] as Skipped[] };
  const unions = mapAllKinds(() => new Union());
  const functions = new Map<string, ComparedFunction>();
  let withoutChosenTest: NoTestChosenError | undefined;
  const skips = new SkipList(options);
  const sources = new Map<string, Pick<Placement, 'name' | 'path'>>();

  const addColumn = (column: Column, coverage: Coverage, folded: FoldedFunction[]): void => {
    comparison.columns.push(column);
    for (const file of coverage.files) {
      for (const kind of file.kinds) {
        if (kind.matchedBy !== 'place') continue;
        const lines = kind.linesOf(file);
        unions[kind.name].add(file.name, file[kind.name].counts, (row) =>
          placeKey(lines[row], kind.positionOf(file, row)),
        );
      }
    }
    for (const { name, file, calls } of folded) {
      const key = `${name}\0${file.name}`;
      if (!functions.has(key)) functions.set(key, { name, path: file.path, usedBy: new Set() });
      if (calls > 0) functions.get(key)!.usedBy.add(column);
    }
  };

  for (const input of options.inputs) {
    try {
      const measurement = await measure({ ...options, inputs: [input] }, { isOneOfSeveral: true });
      protectMeasuredFiles(page, measurement);
      const { coverage, unfiltered, filtering, skipped } = measurement;
      for (const { name, path } of unfiltered.files) sources.set(path, { name, path });
      const folded = foldedFunctions(coverage);
      const tests = new Set(coverage.tests.map(({ name }) => name));
      addColumn(
        { name: columnName(input, options.inputs), totals: foldedTotals(coverage, folded), tests },
        coverage,
        folded,
      );
      comparison.filters = filtering.descriptions;
      comparison.skipped.push(...skipped);
    } catch (error) {
      if (error instanceof NoTestChosenError) {
        withoutChosenTest ??= error;
        continue;
      }
      const canBeSkipped =
        error instanceof InputError && options.inputs.length > 1 && options.inputs.includes(error.file);
      if (!canBeSkipped) throw error;
      skips.addInput(input, error);
    }
  }
  comparison.skipped.push(...skips.report());
  if (comparison.columns.length === 0)
    throw withoutChosenTest ?? new CovError('none of the inputs can be read', comparison.skipped[0].hint);
  warnOfUnmatchedFilters([...sources.values()], options);
  comparison.columns.sort((a, b) => compareText(a.name, b.name));
  const sorted = [...functions].sort(([a], [b]) => compareText(a, b)).map(([, each]) => each);
  const used = { hit: sorted.filter(({ usedBy }) => usedBy.size > 0).length, total: sorted.length };
  const kinds = kindsIn(comparison.columns.map((column) => column.totals));
  return {
    ...comparison,
    functions: sorted,
    totals: mapKinds(kinds, (kind) => (kind.matchedBy === 'place' ? unions[kind.name].ratio() : used)),
  };
}

/** The base name, unless two inputs share it. */
function columnName(input: string, inputs: readonly string[]): string {
  const short = (path: string): string => basename(path).replace(/(\.(info|json|tar|tgz))?(\.gz)?$/, '');
  return inputs.some((other) => other !== input && short(other) === short(input)) ? input : short(input);
}
