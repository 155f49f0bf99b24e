import { readdirSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { isDirectory, isFile, listFiles } from '@kernel-cov/core';
import picomatch from 'picomatch';

/** The files that globs match, each once. Paths keep the spelling of their glob, as in IGT's output. */
export function matchGlobs(
  directory: string,
  globs: readonly string[] = [],
  excludes: readonly string[] = [],
): string[] {
  const found = new Map<string, string>();
  for (const path of globs.flatMap((glob) => matchGlob(directory, glob))) {
    const file = resolve(path);
    if (!found.has(file)) found.set(file, path);
  }
  for (const path of excludes.flatMap((glob) => matchGlob(directory, glob))) found.delete(resolve(path));
  return [...found.values()];
}

function matchGlob(directory: string, pattern: string): string[] {
  const { base, glob } = picomatch.scan(pattern, { nonegate: true });
  // Not path.join(), which would remove a `..` that the glob spells out.
  const belowDirectory = base === '' ? directory : `${directory}/${base}`;
  const start = isAbsolute(pattern) ? base : belowDirectory;
  if (glob === '') return [start].filter(isFile);
  if (!isDirectory(start)) return [];
  const matches = picomatch(glob, { nonegate: true });
  const isRecursive = glob.includes('/') || glob.includes('**');
  const names = isRecursive ? listFiles(start) : readdirSync(start).sort();
  return names
    .filter((name) => matches(name))
    .map((name) => `${start}/${name}`)
    .filter(isFile);
}
