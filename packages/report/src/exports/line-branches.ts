import { type FileCoverage, type Ratio, ratioOf } from '@kernel-cov/capture';
import { rowsBetween } from '../source/function-spans.js';

/** The branches of one line, for formats that keep only their totals. */
export function branchesOnLine({ branches }: FileCoverage, line: number): Ratio {
  return ratioOf(branches.counts.subarray(...rowsBetween(branches.lines, line, line)));
}
