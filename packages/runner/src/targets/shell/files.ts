import { posix } from 'node:path';
import { batchesOf, compareText } from '@kernel-cov/core';
import type { FileKind, TargetFiles } from '../target.js';
import type { Link } from './link.js';
import { splitTailOutput } from './tail-output.js';

/** So many names fit on any command line, and so many files may be open at once. */
const FILES_AT_ONCE = 500;

/** Reads many files with one program. Those that it cannot read are left out. */
export async function readFarFiles(
  link: Link,
  directory: string,
  names: readonly string[],
): Promise<Map<string, Buffer>> {
  const contents = new Map<string, Buffer>();
  for (const batch of batchesOf(names, FILES_AT_ONCE)) {
    const { output } = await link.ask('read_files', directory, ...batch);
    for (const [name, content] of splitTailOutput(output, new Set(batch))) contents.set(name, content);
  }
  return contents;
}

/** Orders paths as a walk of their directories finds them. */
export const inWalkOrder = (a: string, b: string): number =>
  compareText(a.replaceAll('/', '\0'), b.replaceAll('/', '\0'));

export function farFiles(link: () => Link, resolve: TargetFiles['resolve']): TargetFiles {
  const read: TargetFiles['read'] = async (path) => {
    const { status, output } = await link().ask('read_file', path);
    return status === 0 ? output : undefined;
  };
  return {
    resolve,

    async kindOf(path) {
      const { output } = await link().ask('kind_of', path);
      return (output.toString().trim() || undefined) as FileKind | undefined;
    },

    read,

    async readAll(paths) {
      const found = await readFarFiles(link(), '/', paths);
      const contents = [];
      // A name with a line end cannot be found among tail's headers.
      for (const path of paths) contents.push(found.get(path) ?? (await read(path)));
      return contents;
    },

    async executablesIn(directory) {
      const { output } = await link().ask('list_executables', directory);
      const paths = output.toString().split('\0').filter(Boolean);
      return paths.map((path) => posix.normalize(path)).sort(inWalkOrder);
    },

    async filesWith(paths, strings) {
      let names = '';
      for (const batch of batchesOf(paths, FILES_AT_ONCE))
        names += (await link().ask('files_with', strings.join('\n'), ...batch)).output;
      return new Set(names.split('\0').filter(Boolean));
    },
  };
}
