import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDirectory, isExecutable, isFile, walk } from '@kernel-cov/core';
import { chunksOf } from '../../results/file-pieces.js';
import type { TargetFiles } from '../target.js';

export const localFiles: TargetFiles = {
  resolve: (path) => resolve(path),

  async kindOf(path) {
    if (isDirectory(path)) return 'directory';
    if (isExecutable(path)) return 'executable';
    return isFile(path) ? 'file' : undefined;
  },

  async read(path) {
    try {
      return isFile(path) ? readFileSync(path) : undefined;
    } catch {
      return undefined;
    }
  },

  async executablesIn(directory) {
    return walk(directory, { skipDirectory: (name) => name.startsWith('.') })
      .map(({ name }) => name)
      .filter((name) => !/(^|\/)\./.test(name) && isExecutable(join(directory, name)));
  },

  async filesWith(paths, strings) {
    return new Set(paths.filter((path) => holdsAny(path, strings)));
  },
};

function holdsAny(file: string, strings: readonly string[]): boolean {
  const overlap = Math.max(...strings.map(({ length }) => length));
  let text = '';
  for (const chunk of chunksOf(file)) {
    text = text.slice(-overlap) + chunk.toString('latin1');
    if (strings.some((string) => text.includes(string))) return true;
  }
  return false;
}
