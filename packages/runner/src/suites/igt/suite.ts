import { join, posix } from 'node:path';
import type { Job } from '../../results/jobs.js';
import { readJournal, subtestsOf } from '../../results/journal.js';
import { TEST_EXIT } from '../../results/protocol.js';
import type { RootPlace, Suite, TestRoot } from '../suite.js';
import { Binaries } from './binaries.js';
import { IgtChooser } from './choose.js';
import { readComms } from './comms.js';
import { isDynamic, isPattern, resultName, testNamesOf } from './names.js';
import { jobResults } from './results.js';

/** The statuses with which a binary ends when it has come to the end of its subtests. */
const ORDERLY_EXITS: readonly number[] = [TEST_EXIT.pass, TEST_EXIT.skip, TEST_EXIT.invalid, TEST_EXIT.fail];

function argumentsOf({ subtests }: Job, hooks: readonly string[]): string[] {
  const [subtest, dynamic] = subtests[0]?.split('@') ?? [];
  return [
    ...(subtest === undefined ? [] : ['--run-subtest', [subtest, ...subtests.slice(1)].join()]),
    ...(dynamic === undefined ? [] : ['--dynamic-subtest', dynamic]),
    ...hooks.flatMap((hook) => ['--hook', hook]),
  ];
}

/** A subtest that started is never tried again: it may have hung the machine. */
function restOf({ binary, subtests }: Job, directory: string): Job | undefined {
  const journal = readJournal(directory);
  const started = subtestsOf(journal);
  // IGT's packets would hide any text that we added.
  if (started.length === 0 || subtests.some(isDynamic) || readComms(join(directory, 'comms'))) return undefined;
  const [beforeLast, last] = [journal.at(-2), journal.at(-1)];
  // A binary that dies before its next subtest would do so for ever.
  if (last?.kind !== 'subtest' && beforeLast?.kind !== 'subtest') return undefined;
  const endedInOrder = last?.kind === 'exit' && ORDERLY_EXITS.includes(last.code);
  const namesEach = subtests.length > 0 && !subtests.some(isPattern);
  const isDone = namesEach ? subtests.every((name) => started.includes(name)) : endedInOrder;
  if (isDone) return undefined;
  return { binary, subtests: [...(subtests.length > 0 ? subtests : ['*']), ...started.map((name) => `!${name}`)] };
}

function open(place: RootPlace): TestRoot {
  const binaries = new Binaries(place);
  return {
    choose: (choice) => new IgtChooser(binaries, choice, place.onWarning).choose(),
    async launchOf(job) {
      const program = binaries.programOf(job.binary, argumentsOf(job, place.settings.hooks));
      // Selftests expect to start in their own directory.
      return {
        program: { ...program, directory: place.settings.plain_root ? posix.dirname(program.path) : undefined },
      };
    },
  };
}

/** IGT's test programs, and in a root without IGT's list, plain programs under IGT's names. */
export const igt: Suite = {
  nameOf: ({ binary, subtests }) => testNamesOf({ binary, subtests: subtests.length > 0 ? [subtests.join()] : [] })[0],
  listNamesOf: testNamesOf,
  resultNamesOf: (job) => testNamesOf(job).map((name) => name.toLowerCase()),
  groupOf: ({ binary }) => resultName(binary),
  resultsOf: jobResults,
  restOf,
  speaksIgtProtocol: true,
  wantsLineBuffering: true,
  open,
};
