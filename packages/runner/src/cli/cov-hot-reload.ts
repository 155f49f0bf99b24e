import { basename } from 'node:path';
import { numberBetween, printable, runCommand, STOP_SIGNALS } from '@kernel-cov/core';
import { Option } from 'commander';
import { splitCommand } from '../split-command.js';
import { runHotReload } from '../hot-reload/hot-reload.js';
import { chooseSubtests, SUBTESTS } from '../hot-reload/subtests.js';
import { TEST_EXIT } from '../results/protocol.js';
import { writeKernelLog } from '../targets/local/kernel.js';

const KERN_INFO = 6;
const DESCRIPTION = "Unbind and unplug a device, and bring it back, to cover its driver's probe and remove.";

interface Flags {
  device?: string;
  workload?: string;
  health?: string;
  timeout: number;
  runSubtest: string;
  listSubtests?: boolean;
  showTestlist?: boolean;
  describe?: string | true;
  helpDescription?: boolean;
}

/** In the layout of an IGT test's `--describe`. */
function describeSubtests(patterns: string): string[] {
  return chooseSubtests(patterns).flatMap((name) => [`SUB ${name}:`, `  ${SUBTESTS[name].description}`, '']);
}

/** Without the command's name in front, since the runner parses these lines. */
function warn(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

void runCommand({
  name: 'cov-hot-reload',
  examples: [
    {
      purpose: 'As root: unbind a PCI device from its driver, and bind it again.',
      line: 'cov-hot-reload --device 0000:03:00.0 --run-subtest unbind-rebind',
    },
  ],
  usageStatus: TEST_EXIT.invalid,
  handlesSignals: true,
  async run(program, terminal) {
    program
      .description(DESCRIPTION)
      .addOption(
        new Option('--device <address>', 'as in /sys/bus/*/devices; without it, every subtest is skipped').env(
          'COV_DEVICE',
        ),
      )
      .addOption(
        new Option('--workload <command>', 'keeps the device busy for the workload-* subtests').env('COV_WORKLOAD'),
      )
      .addOption(new Option('--health <command>', 'must succeed on a healthy device').env('COV_HEALTH'))
      .addOption(
        new Option('--timeout <seconds>', 'the limit of each step')
          .env('COV_STEP_TIMEOUT')
          .argParser(numberBetween(0.1, 86_400))
          .default(60),
      )
      .option('--run-subtest <patterns>', 'wildcards between commas; ! negates', '*')
      .option('--list-subtests', 'print the names of the subtests')
      .option('--show-testlist', 'print them as a test list')
      .option('--describe [patterns]', 'print what they do')
      .option('--help-description', 'print what the test does')
      // A runner may pass these two to any test. They have no effect on this one.
      .addOption(new Option('--dynamic-subtest <patterns>').hideHelp())
      .addOption(new Option('--hook <hook>').hideHelp())
      .addHelpText(
        'after',
        '\nExit status: 0 passed, 77 skipped, 79 wrong usage, 98 failed, 112 the device stays broken.',
      )
      .parse();
    const flags = program.opts<Flags>();
    const binary = basename(process.argv[1], '.cjs');
    const printAll = (lines: string[]): void => lines.forEach((line) => terminal.print(line));
    if (flags.helpDescription) return printAll([DESCRIPTION]);
    if (flags.listSubtests) return printAll(Object.keys(SUBTESTS));
    if (flags.showTestlist) return printAll(Object.keys(SUBTESTS).map((name) => `igt@${binary}@${name}`));
    if (flags.describe) return printAll(describeSubtests(flags.describe === true ? '*' : flags.describe));

    const subtests = chooseSubtests(flags.runSubtest);
    if (subtests.length === 0) {
      warn(`Unknown subtest: ${flags.runSubtest}`);
      return TEST_EXIT.invalid;
    }
    const stop = new AbortController();
    for (const signal of STOP_SIGNALS) process.on(signal, () => stop.abort());
    return runHotReload({
      device: flags.device,
      subtests,
      timeout: flags.timeout,
      workload: flags.workload ? splitCommand(flags.workload, '--workload') : undefined,
      health: flags.health ? splitCommand(flags.health, '--health') : undefined,
      signal: stop.signal,
      onMarker(line) {
        terminal.print(line);
        if (process.env.IGT_SENTINEL_ON_STDERR) warn(line);
      },
      onSkip: (reason) => terminal.print(`Test requirement not met: ${reason}`),
      onFailure: warn,
      // The runner splits the kernel log at these lines.
      onKernelLog: (text) => writeKernelLog(KERN_INFO, `${binary}: ${text}`),
    });
  },
});
