import { join } from 'node:path';
import {
  batched,
  describeError,
  runCommand,
  stopSignal,
  type Terminal,
  UsageError,
  writeOutput,
} from '@kernel-cov/core';
import { isResultsDirectory } from '../results/jobs.js';
import { writeResults } from '../results/results.js';
import type { RunOptions } from '../session/options.js';
import {
  listTests,
  NoResultsError,
  resumeTests,
  type RunSummary,
  runTests,
  UnusableResultsError,
} from '../session/runner.js';
import { declareRunFlags, screenRunArguments } from './run-flags.js';

type Flags = Omit<RunOptions, 'results' | 'testRoot'> & { resume?: boolean; results?: boolean; listAll?: boolean };

const STATUSES: Record<RunSummary['status'], number> = {
  done: 0,
  prepared: 0,
  aborted: 1,
  stopped: 1,
  'out of time': 2,
};
const [NO_RESULTS, UNUSABLE_DIRECTORY] = [3, 127];

/** The machine may have moved, or been replaced, since the run began. */
const FLAGS_OF_RESUME = ['allowNonRoot', 'junit', 'target', 'rebootCommand', 'targetTimeout', 'rebootTimeout'];

function refuseOthers(flags: Flags, mode: string, allowed: string[]): void {
  const other = Object.keys(flags).find((key) => key !== mode && !allowed.includes(key));
  if (other === undefined) return;
  throw new UsageError(
    `--${mode} cannot be used with --${other.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`,
    "It takes the run's own settings.",
  );
}

async function rebuild(directories: string[], flags: Flags, terminal: Terminal): Promise<void> {
  refuseOthers(flags, 'results', ['dmesgIgnore', 'junit']);
  if (directories.length === 0)
    throw new UsageError('--results has no directory', 'Name one, or OUT and then several to merge.');
  // No shard's own results.json is replaced by the merge.
  const [first, ...rest] = directories;
  const target =
    rest.length === 0
      ? { directories }
      : isResultsDirectory(first)
        ? { directories, output: '-' }
        : { directories: rest, output: join(first, 'results.json') };
  const { dmesgIgnore, junit } = flags;
  const { file } = await writeResults({ ...target, dmesgIgnore, junit, ...terminal.listener });
  if (file !== '-') terminal.print('Results generated');
}

async function list(options: RunOptions): Promise<number> {
  const signal = stopSignal();
  try {
    const names = await listTests({ ...options, signal });
    await writeOutput('-', batched(names.map((name) => `${name}\n`)));
    return STATUSES.done;
  } catch (error) {
    if (signal.aborted) return STATUSES.stopped;
    throw error;
  }
}

/** Runs with the stop signals turned into an orderly end. */
async function supervised(
  terminal: Terminal,
  isQuiet: boolean,
  start: (control: Pick<RunOptions, 'signal' | 'onLog' | 'onWarning'>) => Promise<RunSummary>,
): Promise<number> {
  const { status, totals } = await start({
    signal: stopSignal(),
    onLog: (line) => terminal.print(line),
    ...terminal.listener,
  });
  const counts = Object.entries(totals ?? {})
    .filter(([, count]) => count > 0)
    .map(([result, count]) => `${count} ${result}`);
  if (isQuiet) return STATUSES[status];
  if (status === 'prepared') terminal.print('Dry run, not executing. Run it with cov-run --resume.');
  else if (!totals) terminal.print('Stopped before any test. Nothing was changed.');
  else terminal.print(counts.join(', ') || 'No tests.');
  if (totals && (status === 'stopped' || status === 'out of time'))
    terminal.print('The run was cut short. Go on with cov-run --resume.');
  terminal.print('Done.');
  return STATUSES[status];
}

void runCommand({
  name: 'cov-run',
  examples: [
    {
      purpose: 'As root: run the tests, and keep the coverage of each in results/code_cov.',
      line: 'cov-run --coverage-per-test build/tests results',
    },
    {
      purpose: 'The same on another machine, which needs only busybox.',
      line: "cov-run --coverage-per-test --target 'ssh root@dut' /opt/tests results",
    },
  ],
  handlesSignals: true,
  async run(program, terminal) {
    program
      .description(
        'Run IGT, kselftest, KUnit, LTP, xfstests or plain executables, with their logs, results and coverage.',
      )
      .usage('[options] TEST_ROOT RESULTS\n       cov-run --resume RESULTS\n       cov-run --results [OUT] RESULTS...')
      .argument('[paths...]');
    declareRunFlags(program)
      .addHelpText(
        'after',
        '\nExit status: 0 even if tests failed; 1 an error, abort or signal; 2 the overall timeout, or wrong usage.',
      )
      .parse(screenRunArguments(program, process.argv.slice(2)), { from: 'user' });
    const flags = program.opts<Flags>();
    const paths = program.args;
    if (flags.results) return rebuild(paths, flags, terminal);

    if (flags.resume) {
      refuseOthers(flags, 'resume', FLAGS_OF_RESUME);
      if (paths.length !== 1) throw new UsageError('--resume takes one directory', 'Give cov-run --resume RESULTS.');
      try {
        return await supervised(terminal, false, (control) => resumeTests({ ...flags, results: paths[0], ...control }));
      } catch (error) {
        if (!(error instanceof UnusableResultsError || error instanceof NoResultsError)) throw error;
        terminal.say(describeError(error));
        return error instanceof NoResultsError ? NO_RESULTS : UNUSABLE_DIRECTORY;
      }
    }

    const results = flags.listAll ? '' : paths.pop();
    const testRoot = process.env.IGT_TEST_ROOT || paths[0];
    if (results === undefined || !testRoot || paths.length > 1) {
      throw new UsageError(
        'wrong arguments',
        `Give ${flags.listAll ? 'TEST_ROOT alone with -L' : 'TEST_ROOT and RESULTS'}; IGT_TEST_ROOT may stand for the first.`,
      );
    }
    if (flags.shardTimes && !flags.shard)
      throw new UsageError('--shard-times has no shards to even out', 'Add --shard I/N.');
    const options = { ...flags, testRoot, results, cmdline: process.argv.slice(1), ...terminal.listener };
    if (flags.listAll) return list(options);
    return supervised(terminal, flags.logLevel === 'quiet', (control) => runTests({ ...options, ...control }));
  },
});
