import type { FileCoverage } from '@kernel-cov/capture';
import { indexInSorted } from '@kernel-cov/core';
import { rowsBetween } from '../source/function-spans.js';
import type { Span } from './c-statements.js';

/** How often one two-way test went each way. The data does not say which way is "true". */
export type BranchPair = [number, number];

/** A file's counts, looked up by statement. */
export class SpanCounts {
  constructor(
    private readonly file: FileCoverage,
    private readonly sharedLines: Set<number>,
  ) {}

  get hasBranches(): boolean {
    return this.file.branches.lines.length > 0;
  }

  isAlone({ first, last }: Span): boolean {
    return !this.sharedLines.has(first) && !this.sharedLines.has(last);
  }

  ofFirstLine({ first }: Span): number | undefined {
    return this.file.lines.counts[indexInSorted(this.file.lines.numbers, first)];
  }

  ofLines({ first, last }: Span): number[] {
    const { numbers, counts } = this.file.lines;
    return Array.from(counts.subarray(...rowsBetween(numbers, first, last)));
  }

  ofBranches({ first, last }: Span): number[] {
    const { lines, counts } = this.file.branches;
    return Array.from(counts.subarray(...rowsBetween(lines, first, last)), (count) => Math.max(count, 0));
  }

  /** Empty unless the branches pair off, and are this statement's alone. */
  branchPairs(span: Span): BranchPair[] {
    const arcs = this.ofBranches(span);
    if (arcs.length % 2 !== 0 || !this.isAlone(span)) return [];
    return Array.from({ length: arcs.length / 2 }, (_, index) => [arcs[2 * index], arcs[2 * index + 1]]);
  }
}

export const timesTested = ([one, other]: BranchPair): number => one + other;
