import { dirname } from 'node:path';
import { CONDITIONS, type ConditionOptions, type Coverage, lcovChunks, twinWithConditions } from '@kernel-cov/capture';
import { makeDirectories, writeOutput } from '@kernel-cov/core';

/** Writes a tracefile that any lcov reads, unless `conditions` is set. Conditions that it lacks are kept in its twin. */
export async function writeReportTracefile(
  file: string,
  coverage: Coverage,
  { conditions, durable }: ConditionOptions & { durable?: boolean },
): Promise<void> {
  const needsTwin = !conditions && coverage.kinds.includes(CONDITIONS);
  await writeOutput(file, lcovChunks(needsTwin ? coverage.without(CONDITIONS) : coverage), { durable });
  if (!needsTwin) return;
  const twin = twinWithConditions(file);
  makeDirectories(dirname(twin));
  await writeOutput(twin, lcovChunks(coverage), { durable });
}
