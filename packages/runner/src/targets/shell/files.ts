import { posix } from 'node:path';
import { compareText } from '@kernel-cov/core';
import type { FileKind, TargetFiles } from '../target.js';
import type { Link } from './link.js';

/** Orders paths as a walk of their directories finds them. */
export const inWalkOrder = (a: string, b: string): number =>
  compareText(a.replaceAll('/', '\0'), b.replaceAll('/', '\0'));

export function farFiles(link: () => Link, resolve: TargetFiles['resolve']): TargetFiles {
  return {
    resolve,

    async kindOf(path) {
      const { output } = await link().ask('kind_of', path);
      return (output.toString().trim() || undefined) as FileKind | undefined;
    },

    async read(path) {
      const { status, output } = await link().ask('read_file', path);
      return status === 0 ? output : undefined;
    },

    async executablesIn(directory) {
      const { output } = await link().ask('list_executables', directory);
      const paths = output.toString().split('\0').filter(Boolean);
      return paths.map((path) => posix.normalize(path)).sort(inWalkOrder);
    },

    async filesWith(paths, strings) {
      const answers = (await link().ask('files_with', strings.join('\n'), ...paths)).output.toString();
      return new Set(paths.filter((_, index) => answers[index] === '1'));
    },
  };
}
