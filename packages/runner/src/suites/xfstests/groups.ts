import { posix } from 'node:path';
import { CovError, splitLines } from '@kernel-cov/core';
import { readTargetText, runScript } from '../../targets/run-program.js';
import type { Target } from '../../targets/target.js';
import type { CatalogEntry } from '../catalog.js';

const LIST_DIRECTORIES =
  'cd "$1" && for list in */group.list; do if [ -f "$list" ]; then printf "%s\\000" "${list%/*}"; fi; done';

/**
 * Every test that has a line in a group.list. As for `check`, a bare group holds only the tests of `usualDirectories`,
 * and `DIRECTORY/GROUP` those of any one directory. An excluded group goes from every directory, since we may not know
 * the file system under test, and `dangerous` must not run for that.
 */
export async function readXfstests(
  target: Target,
  root: string,
  usualDirectories: readonly string[],
): Promise<CatalogEntry[]> {
  const parent = posix.join(root, 'tests');
  const directories = (await runScript(target, LIST_DIRECTORIES, parent)).stdout.toString().split('\0').filter(Boolean);
  if (directories.length === 0 || (await target.files.kindOf(posix.join(root, 'check'))) !== 'executable')
    throw new CovError(
      `${root} lacks xfstests' check or tests/*/group.list`,
      'Name the top directory of xfstests, after `make` has run there.',
    );
  const tests: CatalogEntry[] = [];
  for (const directory of directories) {
    const list = posix.join(parent, directory, 'group.list');
    const text = await readTargetText(target, list);
    if (text === undefined) throw new CovError(`cannot read ${list}`, 'Check its permissions.');
    for (const line of splitLines(text)) {
      const [test, ...listed] = line.replace(/#.*/, '').trim().split(/\s+/);
      if (!test) continue;
      const bare = [...listed, 'all'];
      const groups = [
        ...(usualDirectories.includes(directory) ? bare : []),
        ...bare.map((group) => `${directory}/${group}`),
      ];
      tests.push({
        name: `${directory}/${test}`,
        groups,
        excludingGroups: bare,
        aliases: [`tests/${directory}/${test}`],
      });
    }
  }
  return tests;
}
