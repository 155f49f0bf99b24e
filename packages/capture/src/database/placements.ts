import { isAbsolute, join } from 'node:path';
import { isFile } from '@kernel-cov/core';
import type { Placement, Trees } from '@kernel-cov/gather';
import type { StoredFile } from './format.js';

const SAMPLE_FILES = 20;

export function treeOf({ name, path, inNamedTree }: Placement, { source, object }: Trees): StoredFile['tree'] {
  if (!inNamedTree || isAbsolute(name)) return undefined;
  if (source !== undefined && path === join(source, name)) return 'source';
  return object !== undefined && path === join(object, name) ? 'object' : undefined;
}

/**
 * A database's files were placed when it was made, and keep their names. So a few can be read without the others.
 * Undefined if the trees that are named now do not go by those names: the paths must then be placed as a tracefile's are.
 */
export function placeStoredFiles(files: readonly StoredFile[], trees: Trees): Placement[] | undefined {
  const { source, object } = trees;
  if (source !== undefined) {
    const inSource = files.filter(({ tree }) => tree === 'source');
    const step = Math.ceil(inSource.length / SAMPLE_FILES);
    const sample = inSource.filter((_, index) => index % step === 0);
    if (!sample.some(({ name }) => isFile(join(source, name)))) return undefined;
  }
  return files.map(({ name, path, tree }) => {
    const root = tree && { source, object }[tree];
    // Without -O, the object tree is taken to be the source tree, which may lack what the build generated.
    const isThere = root !== undefined && (tree === 'source' || object !== source || isFile(join(root, name)));
    return isThere
      ? { name, path: `${root === '/' ? '' : root}/${name}`, inNamedTree: true }
      : { name, path, inNamedTree: false };
  });
}
