import type { Totals } from '@kernel-cov/capture';

/** A section of MAINTAINERS. A file counts in every section that has it, so their figures overlap. */
export interface SubsystemCoverage extends Totals {
  /** The section's title. */
  name: string;
  /** The names of its measured files. */
  files: string[];
}
