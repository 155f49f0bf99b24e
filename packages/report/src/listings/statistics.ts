import { FUNCTIONS, ratiosOf, type Totals } from '@kernel-cov/capture';
import { compareText } from '@kernel-cov/core';
import { joinDescriptions } from '../filters/filters.js';
import { type FoldedFunction, foldedFunctions, foldedTotals, shortPath } from '../function-names.js';
import type { Measurement } from '../measurement.js';
import { printfPercent } from '../text/percent.js';

export interface ListingOptions {
  stat?: boolean;
  print?: boolean;
  printUnused?: boolean;
  showLines?: boolean;
  showFiles?: boolean;
}

/** The text of IGT's code_cov_parse_info, line by line. */
export function* listingLines(measurement: Measurement, options: ListingOptions): Iterable<string> {
  const { coverage } = measurement;
  const functions = options.print || options.printUnused || options.stat ? foldedFunctions(coverage) : [];
  yield* functionLines(functions, options);
  if (options.stat) yield* totalLines(foldedTotals(coverage, functions));
  if (measurement.filtering.descriptions.length > 0) yield* filterLines(measurement);
  else if (options.stat) yield `Source files: ${coverage.files.length}`;
  if (options.stat && coverage.tests.length > 1) yield `Number of tests: ${coverage.tests.length}`;
  if (options.showFiles) yield* coverage.files.map(({ path }) => `\t${path}`).sort(compareText);
}

function* functionLines(
  functions: FoldedFunction[],
  { print, printUnused, showLines }: ListingOptions,
): Iterable<string> {
  for (const [index, each] of functions.entries()) {
    const { name, calls } = each;
    const isWanted = calls > 0 ? print : printUnused;
    if (!isWanted) continue;
    const isShared = functions[index - 1]?.name === name || functions[index + 1]?.name === name;
    const label = functionLabel(each, isShared, showLines);
    yield `${label} ${calls > 0 ? `executed ${calls} times` : 'unused'}`;
  }
}

/** `isShared` says that another file has a function of the same name. */
function functionLabel({ name, file, line }: FoldedFunction, isShared: boolean, showLines = false): string {
  const withFile = `${name}() from ${shortPath(file.path)}`;
  if (showLines) return line > 0 ? `${withFile}:${line}` : withFile;
  return isShared ? `${withFile}:` : `${name}():`;
}

function* totalLines(totals: Totals): Iterable<string> {
  for (const { kind, ratio } of ratiosOf(totals)) {
    if (ratio.total > 0) {
      yield `  ${kind.name.padEnd(11, '.')}: ${printfPercent(ratio)}% (${ratio.hit} of ${ratio.total} ${kind.name})`;
    } else if (kind === FUNCTIONS) {
      yield 'No functions reported. Wrong filters?';
      return;
    } else {
      yield `No ${kind.singular} coverage data.`;
    }
  }
}

function* filterLines({ coverage, filtering, allFiles }: Measurement): Iterable<string> {
  const kept = coverage.files.length;
  const share = (total: number, noun: string): string =>
    `${printfPercent({ hit: kept, total: total || 1 }, 2)}% (${kept} of ${total} ${noun})`;
  yield `Filters......: ${joinDescriptions(filtering.descriptions)}.`;
  // A question may have read only some of a database's files, and their share would mislead.
  if (filtering.filesRead < allFiles.length) return;
  const ofMatched = kept === filtering.filesMatched ? '' : `, ${share(filtering.filesMatched, 'filtered')}`;
  yield `Source files.: ${share(filtering.filesRead, 'total')}${ofMatched}`;
}
