import type { Measurement } from '../measurement.js';
import type { SubsystemCoverage } from './figures.js';
import { groupBySubsystem } from './groups.js';
import { Maintainers } from './maintainers.js';

/** The subsystems that have measured files, largest first. It needs the MAINTAINERS file of `kernelSource`. */
export function subsystemCoverage({ coverage, trees }: Measurement): SubsystemCoverage[] {
  const maintainers = Maintainers.require(trees.source, '--by-subsystem');
  return groupBySubsystem(coverage, (name) => maintainers.titlesOf(name));
}
