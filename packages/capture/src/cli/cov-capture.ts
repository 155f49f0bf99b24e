import { uptime } from 'node:os';
import { cleanUpOnSignals, describeError, runCommand, UsageError } from '@kernel-cov/core';
import { resetCounters } from '@kernel-cov/gather';
import { captureCounters, type CaptureOptions } from '../capture.js';
import { CommandNotFoundError, runFromZero } from '../run-command.js';
import { addDecodingOptions } from './shared-options.js';

/** The status that a shell gives in this case. */
const COMMAND_NOT_FOUND = 127;

/** Splits our own arguments from the command that follows `--`. */
function splitArguments(words: string[]): { own: string[]; command?: string[] } {
  const separator = words.indexOf('--');
  if (separator < 0) return { own: words };
  return { own: words.slice(0, separator), command: words.slice(separator + 1) };
}

void runCommand({
  name: 'cov-capture',
  examples: [
    {
      purpose: 'Record what one test runs in the kernel, as my-test.info.',
      line: 'cov-capture -k ~/linux my-test -- ./my-test.sh',
    },
  ],
  handlesSignals: true,
  async run(program, terminal) {
    const { own, command } = splitArguments(process.argv.slice(2));
    program
      .description(
        "Write the running kernel's gcov counters to OUTPUT.info.\nWith a command: reset the counters, run it, then capture.",
      )
      .usage('[options] OUTPUT [-- COMMAND...]\n       cov-capture [--gcov DIR] --reset')
      .argument('[output]')
      .option('--gcov <dir>', 'the gcov directory (default: $COV_GCOV_DIR, then /sys/kernel/debug/gcov)')
      .option('--conditions', 'write condition coverage (MC/DC) too, which only lcov 2.3 and later can read')
      .option('--reset', 'zero the counters; with OUTPUT, after capturing them');
    addDecodingOptions(program)
      .addHelpText('after', '\n-k defaults to $IGT_KERNEL_TREE, then to the paths recorded at build time.')
      .addHelpText('after', "Exit status: 0 done, 1 failed, 2 wrong usage; with a command, the command's.")
      .parse(own, { from: 'user' });
    const { reset, ...flags } = program.opts<Omit<CaptureOptions, 'output'> & { reset?: boolean }>();
    const [output] = program.args;
    if (!output && reset && !command) return resetCounters(flags);
    if (!output || command?.length === 0) {
      throw new UsageError(
        output ? 'no command after --' : 'no output named',
        'Give OUTPUT, OUTPUT -- COMMAND, or --reset.',
      );
    }

    const options = { ...flags, output, ...terminal.listener };
    let status = 0;
    try {
      if (command) status = await runFromZero(command, options);
    } catch (error) {
      if (!(error instanceof CommandNotFoundError)) throw error;
      terminal.say(describeError(error));
      return COMMAND_NOT_FOUND;
    }
    cleanUpOnSignals(terminal);
    const { file } = await captureCounters(options);
    if (reset) resetCounters(flags);
    // The wording is that of IGT's code_cov_capture.
    if (file !== '-') terminal.print(`[${uptime().toFixed(2)}]     Code coverage wrote to ${file}`);
    return status;
  },
});
