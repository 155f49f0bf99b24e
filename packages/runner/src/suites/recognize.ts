import { posix } from 'node:path';
import type { TargetFiles } from '../targets/target.js';

/** What a root has if it is a suite's. */
const SIGNS = [
  { suite: 'kselftest', paths: ['kselftest-list.txt'] },
  { suite: 'ltp', paths: ['runtest', 'testcases/bin'] },
  { suite: 'xfstests', paths: ['check', 'tests/generic'] },
  { suite: 'kunit', paths: ['lib/modules'] },
];

/** What to tell a user who named no suite, if the root looks like one's. */
export async function hintAtSuite(files: TargetFiles, root: string): Promise<string | undefined> {
  for (const { suite, paths } of SIGNS) {
    let hasAll = true;
    for (const path of paths) hasAll &&= (await files.kindOf(posix.join(root, path))) !== undefined;
    if (hasAll)
      return (
        `${root} has ${paths.join(' and ')}, but its executables are taken as plain programs. ` +
        `Add --suite ${suite} for that suite's own tests, names and verdicts.`
      );
  }
  return undefined;
}
