import { sectionsNamed } from '../subsystems/choose.js';
import { Maintainers } from '../subsystems/maintainers.js';
import type { FilterSettings } from './options.js';

/** One value of `--subsystem`. */
export interface SubsystemRule {
  name: string;
  has(file: string): boolean;
}

/** MAINTAINERS is read only if some subsystem is asked for. */
export function subsystemRules({ subsystem = [], kernelSource }: FilterSettings): SubsystemRule[] {
  if (subsystem.length === 0) return [];
  const maintainers = Maintainers.require(kernelSource, '--subsystem');
  return [...new Set(subsystem)].map((name) => {
    const sections = new Set(sectionsNamed(name, maintainers.sections));
    return { name, has: (file) => maintainers.sectionsOf(file).some((section) => sections.has(section)) };
  });
}
