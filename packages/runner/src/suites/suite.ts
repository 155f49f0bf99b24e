import type { DmesgRules } from '../results/dmesg.js';
import type { Job } from '../results/jobs.js';
import type { Result } from '../results/protocol.js';
import type { Settings } from '../results/settings.js';
import type { Program, Target } from '../targets/target.js';
import type { Choice } from './choice.js';

/** One test of results.json. Its logs are read only when it is written, so that a whole run's never are in memory. */
export interface TestResult {
  name: string;
  /** The key under which results.json adds up its totals and time. */
  group: string;
  result: Result;
  /** It is a line of a program's TAP, which chose its name. */
  isTapCase?: boolean;
  seconds?: number;
  version?: string;
  dmesgWarnings?: string;
  logs(): { out: string; err: string; dmesg: string };
}

export interface JobResults {
  tests: TestResult[];
  /** The time of its processes. Undefined if none has ended. */
  seconds: number | undefined;
}

/** A job as a results directory has it. `directory` holds its logs, unless it has not started. */
export interface StoredJob {
  job: Job;
  directory: string;
  settings: Settings;
  dmesgRules: DmesgRules;
}

export interface ChosenJobs {
  jobs: Job[];
  /** Programs whose tests could not be listed, and so could not be chosen from. They are recorded as not run. */
  unlisted?: Job[];
}

export interface Launch {
  program: Program;
  /** The suite's own limit, which `--per-test-timeout` overrides. */
  timeoutSeconds?: number;
  /**
   * For a job that only reports tests which ran before the runner did: whether the counters still hold their
   * coverage. They are then stored without a reset, or else recorded as lost.
   */
  earlierCounters?: 'kept' | 'lost';
  /** Runs once the job's counters have been read, unless the target was lost. */
  cleanUp?(): Promise<void>;
  /** What the job logged to files on the target, given its stdout. It is read after the counters, and joins err.txt. */
  readLogs?(output: string): Promise<Buffer>;
}

/** A suite's tests as they are installed on a target. */
export interface TestRoot {
  choose(choice: Choice): Promise<ChosenJobs>;
  /** Called before the counters are reset, so that what it does on the target is not the job's coverage. */
  launchOf(job: Job): Promise<Launch>;
}

export interface RootPlace {
  target: Target;
  /** `test_root` is a directory on the target, and `environment` is what the user gave for the tests. */
  settings: Settings;
  signal?: AbortSignal;
  onWarning?: (message: string) => void;
}

/** A kind of test: how its tests are found, named and started, and how their logs become results. */
export interface Suite {
  /** What pages and answers call a job. */
  nameOf(job: Job): string;
  /** The lines that ask for a job in a test list. */
  listNamesOf(job: Job): string[];
  /** The keys in results.json that a job asks for. */
  resultNamesOf(job: Job): string[];
  groupOf(job: Job): string;
  resultsOf(stored: StoredJob): JobResults;
  /** What is left of a job that was cut short, where its tests can go on in a new process. */
  restOf?(job: Job, directory: string): Job | undefined;
  /** Whether a job needs the counters as the boot left them, so that no other may be moved before it. */
  needsBootCounters?(job: Job): boolean;
  /** Its programs print IGT's markers, and may abort the run with IGT's exit status. */
  speaksIgtProtocol: boolean;
  /** Its programs are to flush each line, where the target has the means. */
  wantsLineBuffering: boolean;
  /** Its tests come in groups, which `--group` and `--exclude-group` choose from. */
  hasGroups?: boolean;
  /** Its own runner overlooks the kernel's messages, so by default only a WARN, a BUG or an oops changes a result. */
  overlooksKernelMessages?: boolean;
  /** How its tests expect to be told to end, and the default seconds until SIGKILL. Otherwise it is IGT's way. */
  stopping?: { signal: 'SIGTERM'; graceSeconds: number };
  /** The variables of the runner's environment that are recorded with the run, and so reach any target. */
  inheritedVariables?: RegExp;
  /** Its tests run in threads of the kernel, so one whose process had to be killed by force is still running. */
  runsInKernel?: boolean;
  /** Words for the command line of a virtual machine's kernel, before the user's own. */
  vmKernelArgs?: readonly string[];
  open(place: RootPlace): TestRoot;
}
