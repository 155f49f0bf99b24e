import { posix } from 'node:path';
import { CovError, splitLines } from '@kernel-cov/core';
import type { Job } from '../../results/jobs.js';
import type { Result } from '../../results/protocol.js';
import { readTargetText } from '../../targets/run-program.js';
import { type CatalogEntry, chooseFromCatalog } from '../catalog.js';
import { ownNames, resultOfNamedTest } from '../named-tests.js';
import type { RootPlace, Suite } from '../suite.js';
import { launchKselftest } from './launch.js';

/** run_kselftest.sh cannot tell a test's own 124 from that of `timeout`. It never reads a test's TAP. */
const RESULT_OF_STATUS: Record<number, Result> = { 0: 'pass', 4: 'skip', 124: 'timeout' };

const collectionOf = (name: string): string => name.split(':')[0];
const groupOf = ({ binary }: Job): string => collectionOf(binary);

async function readKselftests({ target, settings }: RootPlace): Promise<CatalogEntry[]> {
  const file = posix.join(settings.test_root, 'kselftest-list.txt');
  const text = await readTargetText(target, file);
  const hint = 'Name the directory that `make -C tools/testing/selftests install` wrote.';
  if (text === undefined) throw new CovError(`cannot read ${file}`, hint);
  const names = splitLines(text)
    .map((line) => line.trim())
    .filter(Boolean);
  const faulty = names.find((name) => !/^[^:]+:./.test(name));
  if (faulty) throw new CovError(`${file}: "${faulty}" is not COLLECTION:TEST`, hint);
  return [...new Set(names)].map((name) => ({ name, groups: [collectionOf(name)] }));
}

/** The kernel's selftests, as `make install` leaves them. A test is `COLLECTION:TEST`. */
export const kselftest: Suite = {
  ...ownNames,
  groupOf,
  resultsOf: (stored) => resultOfNamedTest(stored, groupOf(stored.job), ({ code }) => RESULT_OF_STATUS[code] ?? 'fail'),
  speaksIgtProtocol: false,
  wantsLineBuffering: true,
  hasGroups: true,
  overlooksKernelMessages: true,
  stopping: { signal: 'SIGTERM', graceSeconds: 5 },
  inheritedVariables: /^KSELFTEST_\w+_ARGS$/,
  open: (place) => ({
    async choose(choice) {
      const catalog = { root: place.settings.test_root, tests: await readKselftests(place), groupNoun: 'collection' };
      return { jobs: chooseFromCatalog(catalog, choice) };
    },
    launchOf({ binary }) {
      const collection = collectionOf(binary);
      return launchKselftest(place, collection, binary.slice(collection.length + 1));
    },
  }),
};
