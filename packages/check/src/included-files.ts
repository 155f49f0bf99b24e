import { readdirSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { isFile, readOrEmpty } from '@kernel-cov/core';
import { isC } from '@kernel-cov/report';

function pathsIncludedBy(file: string): string[] {
  const directives = readOrEmpty(file).matchAll(/^[ \t]*#[ \t]*include[ \t]*["<]([^">\n]+)/gm);
  return [...directives].map(([, path]) => normalize(path).replace(/^(\.\.\/)+/, ''));
}

function directoriesAbove(name: string): string[] {
  const directory = dirname(name);
  return directory === '.' ? [directory] : [directory, ...directoriesAbove(directory)];
}

/**
 * Those of the candidates that are C whatever their suffix, since a C file includes them, directly or through another.
 * Searching the whole tree would take seconds, so that file must be among `changed`, or in a directory above a candidate.
 */
export function includedAmong(tree: string, candidates: readonly string[], changed: readonly string[]): Set<string> {
  const included = new Set<string>();
  if (candidates.length === 0) return included;
  const nearby = [...new Set(candidates.flatMap(directoriesAbove))].flatMap((directory) =>
    readdirSync(join(tree, directory)).map((name) => join(directory, name)),
  );
  // The loop also comes to what it adds to this set.
  const includers = new Set([...changed, ...nearby].filter((name) => isC(name) && isFile(join(tree, name))));
  for (const includer of includers) {
    for (const path of pathsIncludedBy(join(tree, includer))) {
      for (const name of candidates.filter((each) => `/${each}`.endsWith(`/${path}`))) {
        included.add(name);
        includers.add(name);
      }
    }
  }
  return included;
}
