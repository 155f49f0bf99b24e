import type { Job } from '../../results/jobs.js';
import { boundedText } from '../../results/log.js';
import type { Result } from '../../results/protocol.js';
import { readTargetVariables } from '../../targets/variables.js';
import { chooseFromCatalog } from '../catalog.js';
import type { Choice } from '../choice.js';
import { type Ending, ownNames, resultOfNamedTest } from '../named-tests.js';
import type { ChosenJobs, Launch, RootPlace, Suite } from '../suite.js';
import { fileSystemsUnderTest } from './file-systems.js';
import { readXfstests } from './groups.js';
import { readCheckLogs } from './logs.js';

const groupOf = ({ binary }: Job): string => binary.split('/')[0];

/**
 * `check` exits 0 after a skip, a name that it does not know, and a signal, so its summary decides. That has a "Ran:"
 * line for each section, and a "Not run:" line for each in which the test left a .notrun file.
 */
function judge({ code, out }: Ending): Result {
  const text = boundedText(out.read, 0, out.size);
  const count = (line: RegExp): number => text.match(line)?.length ?? 0;
  if (code !== 0 || count(/^Failures: /gm) > 0) return 'fail';
  if (count(/^Interrupted!$/gm) > 0) return 'incomplete';
  const ran = count(/^Ran: /gm);
  if (ran === 0) return 'fail';
  return count(/^Not run: /gm) < ran ? 'pass' : 'skip';
}

async function choose(place: RootPlace, choice: Choice): Promise<ChosenJobs> {
  const root = place.settings.test_root;
  const types = await fileSystemsUnderTest(place);
  const directories = ['generic', ...types.map((type) => (/^ext[23]$/.test(type) ? 'ext4' : type))];
  const tests = await readXfstests(place.target, root, directories);
  const usesGroups = choice.testList === undefined || choice.groups.length + choice.excludedGroups.length > 0;
  if (types.length === 0 && usesGroups)
    place.onWarning?.(
      'the file system under test is not known, so a group has only its generic tests. Give -e FSTYP=TYPE.',
    );
  return { jobs: chooseFromCatalog({ root, tests, groupNoun: 'group', defaultGroup: 'auto' }, choice) };
}

async function launchOf(place: RootPlace, { binary }: Job): Promise<Launch> {
  const { target, settings } = place;
  const { RESULT_BASE } = await readTargetVariables(target, ['RESULT_BASE'], settings.environment);
  // With REPORT_GCOV, check would reset the counters itself.
  const environment = { ...settings.environment, REPORT_GCOV: undefined };
  return {
    program: { path: './check', args: [...settings.check_args, binary], directory: settings.test_root, environment },
    readLogs: (output) => readCheckLogs(place, binary, RESULT_BASE || 'results', output),
  };
}

/** xfstests, as `make` leaves it. Each test, such as `generic/002`, is one call of `check`. */
export const xfstests: Suite = {
  ...ownNames,
  groupOf,
  resultsOf: (stored) => resultOfNamedTest(stored, groupOf(stored.job), judge),
  speaksIgtProtocol: false,
  wantsLineBuffering: false,
  hasGroups: true,
  overlooksKernelMessages: true,
  // A test that is told to end unmounts its file systems, which can take long.
  stopping: { signal: 'SIGTERM', graceSeconds: 120 },
  open: (place) => ({ choose: (choice) => choose(place, choice), launchOf: (job) => launchOf(place, job) }),
};
