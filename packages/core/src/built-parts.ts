import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** The build defines this in each bundle. */
declare const PARTS_DIRECTORY: string | undefined;

/**
 * The path of a file that the build keeps beside the bundles, such as a worker's script. Undefined for a command that was
 * copied on its own, and for code that runs from source.
 */
export function builtPart(name: string): string | undefined {
  if (typeof PARTS_DIRECTORY === 'undefined') return undefined;
  const path = join(PARTS_DIRECTORY, name);
  return existsSync(path) ? path : undefined;
}
