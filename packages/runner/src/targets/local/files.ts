import { accessSync, constants, readdirSync, readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { compareText, isDirectory, isExecutable, isFile } from '@kernel-cov/core';
import { chunksOf } from '../../results/file-pieces.js';
import type { TargetFiles } from '../target.js';

export const localFiles: TargetFiles = {
  resolve: (path) => resolve(path),

  async kindOf(path) {
    if (isDirectory(path)) return 'directory';
    if (isExecutable(path)) return 'executable';
    return isFile(path) ? 'file' : undefined;
  },

  read: async (path) => readIfPossible(path),

  readAll: async (paths) => paths.map(readIfPossible),

  async executablesIn(directory) {
    return executablesBelow(Buffer.from(directory));
  },

  async filesWith(paths, strings) {
    return new Set(paths.filter((path) => holdsAny(path, strings)));
  },
};

function readIfPossible(path: string): Buffer | undefined {
  try {
    return isFile(path) ? readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Paths stay bytes on the way, so that a name that is not UTF-8 is found like any other. */
function executablesBelow(directory: Buffer): string[] {
  return readdirSync(directory, { encoding: 'buffer', withFileTypes: true })
    .map((entry) => ({ entry, name: entry.name.toString() }))
    .filter(({ name }) => !name.startsWith('.'))
    .sort((a, b) => compareText(a.name, b.name))
    .flatMap(({ entry, name }) => {
      const path = Buffer.concat([directory, Buffer.from('/'), entry.name]);
      if (entry.isDirectory()) return executablesBelow(path).map((below) => `${name}/${below}`);
      return isProgram(path) ? [name] : [];
    });
}

function isProgram(path: Buffer): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function holdsAny(file: string, strings: readonly string[]): boolean {
  const overlap = Math.max(...strings.map(({ length }) => length));
  let text = '';
  for (const chunk of chunksOf(file)) {
    text = text.slice(-overlap) + chunk.toString('latin1');
    if (strings.some((string) => text.includes(string))) return true;
  }
  return false;
}
