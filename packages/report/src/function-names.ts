import type { Coverage, FileCoverage, Totals } from '@kernel-cov/capture';
import { compareText } from '@kernel-cov/core';

/** Takes off the suffix that the compiler gives an optimized copy of a function: `bar.isra.0` becomes `bar`. */
export function foldedName(name: string): string {
  return name.includes('.')
    ? name.replace(/(?<=.)(\.(isra|part|constprop|cold|lto_priv|localalias|llvm)(\.\d+)?)+$/, '')
    : name;
}

export interface FoldedFunction {
  name: string;
  file: FileCoverage;
  line: number;
  calls: number;
}

/** The functions as IGT's listings count them: the copies of one are added up. Sorted by name, then by path. */
export function foldedFunctions(coverage: Coverage): FoldedFunction[] {
  const all = coverage.files.flatMap((file) => {
    const byName = new Map<string, FoldedFunction>();
    file.functions.names.forEach((fullName, index) => {
      const name = foldedName(fullName);
      if (!byName.has(name)) byName.set(name, { name, file, line: file.functions.startLines[index], calls: 0 });
      byName.get(name)!.calls += file.functions.counts[index];
    });
    return [...byName.values()];
  });
  return all.sort((a, b) => compareText(a.name, b.name) || compareText(a.file.path, b.file.path));
}

export function foldedTotals(coverage: Coverage, functions: FoldedFunction[]): Totals {
  return {
    ...coverage.totals(),
    functions: { hit: functions.filter(({ calls }) => calls > 0).length, total: functions.length },
  };
}

/** IGT's short form of a path. */
export const shortPath = (path: string): string => path.replace(/^.*?linux\w*\//, 'linux/');
