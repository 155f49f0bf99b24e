import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Lists the files that we wrote, which are the only ones we may remove. */
export const MANIFEST = '.kernel-cov-files.json';
const MANIFEST_VERSION = 1;

export function writeManifest(directory: string, files: string[]): void {
  writeFileSync(join(directory, MANIFEST), JSON.stringify({ formatVersion: MANIFEST_VERSION, files }));
}

/** The files that we wrote into `directory`. None if the list is missing or not understood. */
export function readManifest(directory: string): string[] {
  try {
    const { formatVersion, files } = JSON.parse(readFileSync(join(directory, MANIFEST), 'utf8'));
    return formatVersion === MANIFEST_VERSION ? files.filter((name: unknown) => typeof name === 'string') : [];
  } catch {
    return [];
  }
}
