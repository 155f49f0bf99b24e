import { join } from 'node:path';
import { isFile, readText } from '@kernel-cov/core';
import type { Trees } from '@kernel-cov/gather';

/** The release that the build recorded, or failing that, the version of the sources. */
export function kernelReleaseOf({ source, object }: Trees): string | undefined {
  const recorded = object && join(object, 'include/config/kernel.release');
  if (recorded && isFile(recorded)) return readText(recorded).trim();
  if (!source || !isFile(join(source, 'Makefile'))) return undefined;
  const makefile = readText(join(source, 'Makefile'));
  const value = (name: string): string => new RegExp(`^${name} *= *(\\S*)`, 'm').exec(makefile)?.[1] ?? '';
  const numbers = ['VERSION', 'PATCHLEVEL', 'SUBLEVEL'].map(value);
  return numbers.every(Boolean) ? numbers.join('.') + value('EXTRAVERSION') : undefined;
}
