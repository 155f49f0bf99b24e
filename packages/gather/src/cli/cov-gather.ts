import { plural, runCommand, UsageError } from '@kernel-cov/core';
import { gatherBuild } from '../build-pack.js';
import { gatherCounters } from '../gather.js';

void runCommand({
  name: 'cov-gather',
  examples: [
    { purpose: 'On the test machine, after a test: pack the counters.', line: 'cov-gather my-test' },
    {
      purpose: 'On the build machine: pack what another machine needs to read them.',
      line: 'cov-gather --build ~/linux ~/build kernel',
    },
  ],
  async run(program, terminal) {
    program
      .description("Pack the running kernel's gcov counters into OUTPUT.tar.gz, or to standard output for -.")
      .usage('[--gcov DIR] OUTPUT\n       cov-gather --build SRC OBJ OUTPUT')
      .argument('[paths...]')
      .option('--gcov <dir>', 'the gcov directory (default: $COV_GCOV_DIR, then /sys/kernel/debug/gcov)')
      .option(
        '--build',
        'on the build machine: pack the .gcno files of the build directory OBJ, and their sources from SRC',
      )
      .addHelpText('after', '\nExit status: 0 done, 1 failed, 2 wrong usage.')
      .parse();
    const { gcov, build } = program.opts<{ gcov?: string; build?: boolean }>();
    const output = program.args.at(-1)!;
    if (program.args.length !== (build ? 3 : 1) || output === '' || (build && gcov)) {
      throw new UsageError('wrong arguments', 'Give [--gcov DIR] OUTPUT, or --build SRC OBJ OUTPUT.');
    }
    if (output === '-' && process.stdout.isTTY) {
      throw new UsageError('an archive cannot be written to a terminal', 'Redirect the output, or name a file.');
    }
    if (!build) {
      await gatherCounters({ gcov, output, ...terminal.listener });
      return;
    }

    const [kernelSource, kernelObject] = program.args;
    const { file, notes, sources } = await gatherBuild({ kernelSource, kernelObject, output, ...terminal.listener });
    if (file !== '-') terminal.print(`${file}: ${plural(notes, 'note')} and ${plural(sources, 'source')}`);
  },
});
