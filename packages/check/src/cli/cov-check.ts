import { join } from 'node:path';
import {
  collect,
  EXIT,
  numberBetween,
  plural,
  printLines,
  runCommand,
  stopSignal,
  type Terminal,
  UsageError,
} from '@kernel-cov/core';
import {
  describeRatio,
  missedPatchThreshold,
  namesOutcomes,
  patchLines,
  percentage,
  SENSE_CAVEAT,
  statusForMissed,
} from '@kernel-cov/report';
import { addVmOptions, SUITE_NAMES } from '@kernel-cov/runner';
import { type Command, Option } from 'commander';
import { checkChange, type CheckResult } from '../check.js';
import type { CheckOptions } from '../options.js';
import { shown } from '../workspace.js';

/** The results that are no failure. A kernel warning that a passing test provokes is one. */
const FINE: readonly unknown[] = ['pass', 'skip', 'warn'];

function declareFlags(program: Command): Command {
  program
    .description('Build and boot a kernel tree, run a suite, and say which changed lines the tests ran.')
    .usage('[options] [-- MAKE_ARGUMENT...]')
    .optionsGroup('The change:')
    .option('-k, --kernel-source <dir>', 'the kernel tree (default: the one that you are in)')
    .option('--since <revision>', 'check all that has changed since this commit')
    .option('--profile <dir>', 'also measure this directory of the tree; repeatable', collect)
    .optionsGroup('The kernel:')
    .option('-O, --kernel-object <dir>', 'where to build it (default: .cov-check in the tree)')
    .option('--base-config <file>', 'start from this configuration, not from a small one for QEMU')
    .option('--config <file>', 'add this fragment of a configuration; repeatable', collect)
    .option('--conditions', 'also measure condition coverage (MC/DC); needs gcc 14 or later')
    .option('--early-folding', 'let gcc fold statements before it counts them, as in other gcov kernels')
    .option('--build-only', 'stop when the kernel is built')
    .optionsGroup('The tests:')
    .addOption(new Option('--suite <name>', 'the kind of tests (default: kunit)').choices(SUITE_NAMES))
    .option('--collection <name>', "build and run this collection of the tree's selftests; repeatable", collect)
    .option('--tests <dir>', 'the installed tests of another suite')
    .option('--group <name>', "run only this of LTP's runtest files or xfstests' groups; repeatable", collect)
    .option('-t, --include-tests <regex>', 'run only the tests that match; repeatable', collect)
    .option('-x, --exclude-tests <regex>', 'leave out the tests that match; repeatable', collect)
    .option('-e, --environment <name[=value]>', 'a variable for the tests; repeatable', collect)
    .option('--per-test-timeout <seconds>', 'kill a test that takes so long', numberBetween(0, 1e9));
  return addVmOptions(program)
    .optionsGroup('The answer:')
    .option('--fail-under-patch <percent>', 'exit 3 if a smaller share of the changed lines ran', percentage)
    .option(
      '--fail-under-patch-branches <percent>',
      'exit 3 if a smaller share of their branches was taken',
      percentage,
    )
    .option('--strict', 'fail on anything unreadable or unmeasured, instead of warning of it')
    .addHelpText('after', '\nExit status: 0 done, 1 a stage or a test failed, 2 wrong usage, 3 a threshold missed.');
}

function describeBuild({ plan, diffFile }: Extract<CheckResult, { kind: 'built' }>, terminal: Terminal): void {
  const { workspace, architecture } = plan;
  const trees = `-k ${shown(workspace.source) || '.'} -O ${shown(workspace.objects)}`;
  terminal.print(
    `The kernel is in ${shown(workspace.path('arch', architecture, 'boot'))}. Boot it, run the tests with cov-run, and then:`,
  );
  terminal.print(`  cov-report -r RESULTS ${trees} -o html${diffFile ? ` --patch ${shown(diffFile)}` : ''}`);
}

async function printAnswer(
  result: Extract<CheckResult, { kind: 'measured' }>,
  flags: CheckOptions,
  terminal: Terminal,
): Promise<number> {
  const { plan, report, results, outcomes } = result;
  const { patch, totals, tests, missingTests } = report.summary;
  const failed = [...outcomes].filter(([, outcome]) => !FINE.includes(outcome.result));
  const ran = [...tests, ...missingTests];
  const skipped = ran.filter((test) => test.result === 'skip').length;
  const conditions = totals.conditions ? `; ${describeRatio(totals.conditions)} of the conditions shown` : '';
  const lines = [
    ...(patch ? patchLines(patch) : []),
    ...(patch && namesOutcomes(patch) ? [SENSE_CAVEAT] : []),
    ...(plan.profiled.length > 0
      ? [`all that was profiled: ${describeRatio(totals.lines)} of the lines ran${conditions}`]
      : []),
    ...failed.map(([name, outcome]) => `failed: ${name} (${outcome.result})`),
    `${plural(ran.length, 'test')}, ${skipped} skipped, ${ran.filter((test) => !FINE.includes(test.result)).length} failed; ` +
      `logs in ${shown(join(results, 'results.json'))}`,
    `report: ${shown(report.indexPage)}`,
  ];
  terminal.clearProgress();
  await printLines(lines);
  const status = statusForMissed(missedPatchThreshold(patch, flags), terminal);
  if (failed.length === 0) return status;
  terminal.say('some tests failed, so the code that they ran may not work.');
  return EXIT.failed;
}

void runCommand({
  name: 'cov-check',
  examples: [
    { purpose: 'In a kernel tree: do the KUnit tests run what I changed?', line: 'cov-check --suite kunit' },
    {
      purpose: 'The same with a collection of selftests, built by clang.',
      line: 'cov-check --suite kselftest --collection ipc -- LLVM=1',
    },
  ],
  handlesSignals: true,
  async run(program, terminal) {
    const words = process.argv.slice(2);
    const end = words.includes('--') ? words.indexOf('--') : words.length;
    declareFlags(program).allowExcessArguments().parse(words.slice(0, end), { from: 'user' });
    if (program.args.length > 0)
      throw new UsageError(`unexpected argument ${program.args[0]}`, 'Put the words for make after --.');
    const signal = stopSignal();
    const flags: CheckOptions = {
      ...program.opts<CheckOptions>(),
      makeArgs: words.slice(end + 1),
      signal,
      onWarning: terminal.listener.onWarning,
      onStage: (line) => terminal.say(line),
      onStatus: (text) => terminal.progress(text),
    };
    try {
      const result = await checkChange(flags);
      if (result.kind === 'measured') return await printAnswer(result, flags, terminal);
      if (result.kind === 'built') describeBuild(result, terminal);
      else
        terminal.print('The change has no kernel code, so nothing was built or run. To run tests, add --profile DIR.');
      return EXIT.done;
    } catch (error) {
      if (!signal.aborted) throw error;
      terminal.say('stopped. The next run goes on with what has been built.');
      return EXIT.failed;
    }
  },
});
