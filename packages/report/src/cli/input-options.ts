import { addDecodingOptions, type InputOptions } from '@kernel-cov/capture';
import { collect, numberBetween } from '@kernel-cov/core';
import { type Command, Option } from 'commander';

/** The flags of every command that reads coverage. They are named as the library's options are. */
export function addInputOptions(program: Command): Command {
  return addDecodingOptions(program.optionsGroup('Reading:'))
    .option('--background <in>', "captures of empty jobs (default: cov-run's RESULTS/background); repeatable", collect)
    .option('--all-objects', 'count as 0% what was built but is in no input, such as a module never loaded')
    .option('--ignore-times', 'accept a source file that is newer than the build, as after a rebase')
    .option(
      '--jobs <n>',
      'how many threads may decode inputs and write pages (default: the number of cores)',
      numberBetween(1, 1024, 'whole number'),
    );
}

export const INPUT_KINDS_HELP =
  "An archive is a .tar.gz from cov-gather. A tracefile is an .info file in lcov's format, as from cov-capture.\nA database is a .db file from cov-info -o.";

export interface ReadFlags {
  read: string[];
  info?: boolean;
  tar?: boolean;
}

/** The flags with which IGT's report script names its inputs. */
export function addReadOptions(program: Command, { required = true } = {}): Command {
  const read = new Option(
    '-r, --read <path>',
    'an archive, a tracefile, a database, or a directory of them; repeatable',
  );
  return program
    .addOption(read.argParser<string[]>(collect).makeOptionMandatory(required))
    .addOption(new Option('-i, --info', 'read only tracefiles').conflicts('tar'))
    .option('-t, --tar', 'read only archives');
}

export function inputsOf({ read, info, tar }: ReadFlags): Pick<InputOptions, 'inputs' | 'kind'> {
  if (info) return { inputs: read, kind: 'info' };
  if (tar) return { inputs: read, kind: 'tar' };
  return { inputs: read };
}
