import { posix } from 'node:path';
import type { Result } from '../../results/protocol.js';
import { readTargetVariables } from '../../targets/variables.js';
import type { Program } from '../../targets/target.js';
import { chooseFromCatalog } from '../catalog.js';
import { failingProgram, ownNames, resultOfNamedTest } from '../named-tests.js';
import type { RootPlace, Suite, TestRoot } from '../suite.js';
import { type LtpTest, readLtpTests } from './runtest.js';

/** kirk's limit for one test. LTP's library has shorter ones of its own. */
const TIMEOUT_SECONDS = 3600;

/** The status is a mask: 1 failed, 2 broken, 4 warned, 32 skipped. As in kirk, any mixture is a failure. */
const RESULT_OF_STATUS: Record<number, Result> = { 0: 'pass', 4: 'warn', 32: 'skip' };

/** Words in which a shell would find nothing to do. */
const PLAIN_WORDS = /^[\w.,:=+/ \t-]+$/;

/** As kirk does, stretches a timeout of 300 s in LTP's library to nine tenths of the limit. None is made shorter. */
function timeoutMultiplierFor(limitSeconds: number): string {
  return Math.max(1, (0.9 * limitSeconds) / 300).toFixed(1);
}

class LtpRoot implements TestRoot {
  private tests: LtpTest[] | undefined;
  private environment: Program['environment'] | undefined;
  private readonly root: string;
  private readonly bin: string;

  constructor(private readonly place: RootPlace) {
    this.root = place.settings.test_root;
    this.bin = posix.join(this.root, 'testcases/bin');
  }

  choose: TestRoot['choose'] = async (choice) => {
    const catalog = { root: this.root, tests: await this.readTests(), groupNoun: 'runtest file' };
    return { jobs: chooseFromCatalog(catalog, choice) };
  };

  launchOf: TestRoot['launchOf'] = async ({ binary }) => {
    const command = (await this.readTests()).find(({ name }) => name === binary)?.command;
    if (!command) return { program: failingProgram(`No runtest file has a command for ${binary}.`) };
    const [path, ...args] = await this.wordsToRun(command);
    const program = { path, args, directory: this.bin, environment: await this.readEnvironment() };
    return { program, timeoutSeconds: TIMEOUT_SECONDS };
  };

  /** A shell's own work would be in the test's coverage, so only a command that needs one gets one. */
  private async wordsToRun(command: string): Promise<string[]> {
    const words = command.split(/\s+/);
    const isProgram =
      PLAIN_WORDS.test(command) &&
      (await this.place.target.files.kindOf(posix.join(this.bin, words[0]))) === 'executable';
    return isProgram ? words : ['/bin/sh', '-c', command];
  }

  private async readTests(): Promise<LtpTest[]> {
    return (this.tests ??= await readLtpTests(this.place.target, this.root));
  }

  private async readEnvironment(): Promise<Program['environment']> {
    if (this.environment) return this.environment;
    const { target, settings } = this.place;
    const given = await readTargetVariables(target, ['PATH', 'TMPDIR', 'LTP_TIMEOUT_MUL'], settings.environment);
    this.environment = {
      LTPROOT: this.root,
      ...settings.environment,
      LTP_TIMEOUT_MUL: given.LTP_TIMEOUT_MUL || timeoutMultiplierFor(settings.per_test_timeout || TIMEOUT_SECONDS),
      TMPDIR: given.TMPDIR || '/tmp',
      PATH: `${given.PATH}:${this.bin}`,
    };
    return this.environment;
  }
}

/** The Linux Test Project, as `make install` leaves it. A test is a line of a runtest file. */
export const ltp: Suite = {
  ...ownNames,
  groupOf: ({ binary }) => binary,
  resultsOf: (stored) => resultOfNamedTest(stored, stored.job.binary, ({ code }) => RESULT_OF_STATUS[code] ?? 'fail'),
  speaksIgtProtocol: false,
  wantsLineBuffering: false,
  hasGroups: true,
  overlooksKernelMessages: true,
  // LTP's library runs a test in a process group of its own, and passes on only SIGINT and SIGTERM.
  stopping: { signal: 'SIGTERM', graceSeconds: 10 },
  inheritedVariables: /^LTP_\w+$/,
  open: (place) => new LtpRoot(place),
};
