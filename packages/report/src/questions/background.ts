import type { Coverage } from '@kernel-cov/capture';
import { linePoints } from './points-by-file.js';
import { TestMatrix } from './test-matrix.js';

export interface BackgroundSummary {
  emptyJobs: number;
  /** Of the lines that ran, those that an empty job hit too. */
  lines: number;
  /** Of those, the ones that belong to no test. */
  linesOfNoTest: number;
}

export const isBackground = ({ background }: Coverage, point: number): boolean => background?.isHit[point] === 1;

/** Whether an empty job hit the point, and no test clearly more often. */
export function isOnlyBackground(coverage: Coverage, point: number): boolean {
  return isBackground(coverage, point) && TestMatrix.of(coverage).counts[point] === 0;
}

export function summarizeBackground(coverage: Coverage): BackgroundSummary | undefined {
  if (!coverage.background) return undefined;
  const counts = coverage.files.flatMap(({ lines }) => [...lines.counts]);
  const lines = linePoints(coverage).filter((point, index) => counts[index] > 0 && isBackground(coverage, point));
  return {
    emptyJobs: coverage.background.runs.reduce((sum, { jobs }) => sum + jobs.length, 0),
    lines: lines.length,
    linesOfNoTest: lines.filter((point) => isOnlyBackground(coverage, point)).length,
  };
}
