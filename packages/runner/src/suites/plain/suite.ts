import { posix } from 'node:path';
import { CovError } from '@kernel-cov/core';
import type { Job } from '../../results/jobs.js';
import { boundedText } from '../../results/log.js';
import { readTap } from '../../results/tap.js';
import { chooseByName, ownNames, resultOfNamedTest } from '../named-tests.js';
import type { JobResults, StoredJob, Suite, TestResult } from '../suite.js';
import { listPlainPrograms, resultOfExit } from './programs.js';

const groupOf = ({ binary }: Job): string => binary;

function resultsOf(stored: StoredJob): JobResults {
  const group = groupOf(stored.job);
  const { tests, seconds, out } = resultOfNamedTest(stored, group, (ending) =>
    resultOfExit(ending.code, readTap(ending.out.tapLines), true),
  );
  if (!out) return { tests, seconds };
  const cases = (readTap(out.tapLines)?.cases ?? []).map(({ name, result, start, end }): TestResult => ({
    name: `${stored.job.binary}@${name}`,
    group,
    result,
    isTapCase: true,
    seconds: 0,
    logs: () => ({ out: boundedText(out.read, start, end), err: '', dmesg: '' }),
  }));
  return { tests: [...tests, ...cases], seconds };
}

/** Any executables. Each is one test, named by its path below the root, and starts in its own directory. */
export const plain: Suite = {
  ...ownNames,
  groupOf,
  resultsOf,
  speaksIgtProtocol: false,
  wantsLineBuffering: true,
  open: ({ target, settings, onWarning }) => ({
    async choose(choice) {
      const jobs = await chooseByName(choice, () => listPlainPrograms({ target, settings, onWarning }));
      // A program that cannot be started would be skipped, which looks fine in CI.
      for (const { binary } of choice.testList === undefined ? [] : jobs) {
        if ((await target.files.kindOf(posix.join(settings.test_root, binary))) === 'executable') continue;
        throw new CovError(
          `${choice.testList} names ${binary}, which is no program in ${settings.test_root}`,
          'Correct the list, or leave it out with -x.',
        );
      }
      return { jobs };
    },
    async launchOf({ binary }) {
      const path = posix.join(settings.test_root, binary);
      return { program: { path, args: [], directory: posix.dirname(path), environment: settings.environment } };
    },
  }),
};
