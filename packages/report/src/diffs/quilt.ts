import { dirname, join } from 'node:path';
import { CovError, isFile, type Listener, readText, splitLines } from '@kernel-cov/core';

export interface SeriesEntry {
  file: string;
  /** From -pN. quilt's default is 1. */
  strip: number;
  /** From -R. */
  isReversed: boolean;
}

/** The patches that a quilt series file lists, in their order. */
export function readSeriesFile(seriesFile: string, { onWarning }: Listener): SeriesEntry[] {
  const entries = new Map<string, SeriesEntry>();
  // The series file lies among the patches, or at the top of the tree.
  const directories = [dirname(seriesFile), join(dirname(seriesFile), 'patches')];
  for (const [index, line] of splitLines(readText(seriesFile)).entries()) {
    const [name, ...options] = line
      .replace(/(^|\s)#.*/, '')
      .trim()
      .split(/\s+/);
    if (name === '') continue;
    const place = `${seriesFile}:${index + 1}`;
    const file = directories.map((directory) => join(directory, name)).find(isFile);
    if (!file) throw new CovError(`${place}: the patch ${name} is missing`, 'Restore it, or take it off the list.');
    if (entries.has(file)) throw new CovError(`${place}: the patch ${name} is listed twice`, 'List it once.');
    const entry = { file, strip: 1, isReversed: false };
    for (const option of options) {
      if (/^-p\d+$/.test(option)) entry.strip = Number(option.slice(2));
      else if (option === '-R') entry.isReversed = true;
      else onWarning?.(`${place}: ignored ${option}, which is neither -pN nor -R.`);
    }
    entries.set(file, entry);
  }
  if (entries.size === 0) throw new CovError(`${seriesFile} lists no patch`, 'List the patches in it, one a line.');
  return [...entries.values()];
}
