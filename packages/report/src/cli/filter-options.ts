import { collect, EXIT, flagsWithValue, numberBetween, type Terminal } from '@kernel-cov/gather';
import { type Command, Option } from 'commander';

export const percentage = numberBetween(0, 100);

/** The filters of every command that reads coverage. `short` adds the one-letter forms of IGT's script. */
export function addFilterOptions(program: Command, short = false): Command {
  return program
    .optionsGroup('Filters:')
    .option('--include <glob>', 'keep only these paths; repeatable, as are all filters with a value', collect)
    .option('--exclude <glob>', 'drop these paths', collect)
    .option('--only-drm', 'drop trace headers, and headers outside drm')
    .option('--only-i915', 'keep drm/i915, drm/ttm and drm/vgem, without selftests')
    .option('--only-xe', 'keep drm/xe, without selftests')
    .option('--include-source <regex>', 'keep the sources whose path matches', collect)
    .option('--exclude-source <regex>', 'drop them', collect)
    .option(`${short ? '-S, ' : ''}--source-filters <file>`, 'read +REGEX and -REGEX lines for sources', collect)
    .option('--include-func <regex>', 'keep the functions whose name matches, with their lines', collect)
    .option('--exclude-func <regex>', 'drop them', collect)
    .option(`${short ? '-f, ' : ''}--func-filters <file>`, 'read +REGEX and -REGEX lines for functions', collect)
    .option('--include-branch <regex>', 'keep the branches whose source line matches', collect)
    .option('--exclude-branch <regex>', 'drop them', collect)
    .option('--branch-filters <file>', 'read +REGEX and -REGEX lines for branches', collect)
    .option('--ignore-branches-on-headers', 'drop the branches in .h files')
    .addOption(new Option('--no-ignore-branches-on-headers').hideHelp())
    .option('--ignore-lines-without-functions', 'drop the branches outside every function')
    .addOption(new Option('--no-ignore-lines-without-functions').hideHelp())
    .option('--ignore-unused', 'drop the files in which nothing ran');
}

export function addThresholdOptions(program: Command): Command {
  return program
    .optionsGroup('Thresholds (exit status 3 if missed):')
    .option('--fail-under-lines <percent>', 'of lines', percentage)
    .option('--fail-under-functions <percent>', 'of functions', percentage)
    .option('--fail-under-branches <percent>', 'of branches', percentage);
}

export function statusForMissed(missed: string[], terminal: Terminal): number {
  for (const sentence of missed) terminal.say(sentence);
  return missed.length > 0 ? EXIT.threshold : EXIT.done;
}

export const EXIT_STATUS_HELP = '\nExit status: 0 done, 1 failed, 2 wrong usage, 3 a threshold missed.';

const ALIASES = new Map([
  ['--statistics', '--stat'],
  ['--print-coverage', '--print'],
  ['--include-src', '--include-source'],
  ['--exclude-src', '--exclude-source'],
  ['--css', '--css-file'],
  ['--prolog', '--html-prolog'],
  ['--epilog', '--html-epilog'],
  ['--tarball', '--tar'],
  ['--man', '--help'],
]);

/** Parses the command line, taking IGT's other spellings of its flags for ours. */
export function parseWithAliases(program: Command): Command {
  const takesValue = flagsWithValue(program);
  const words: string[] = [];
  let isValue = false;
  for (const word of process.argv.slice(2)) {
    const respell = (flag: string): string => ALIASES.get(flag.replaceAll('_', '-')) ?? flag.replaceAll('_', '-');
    words.push(isValue || words.includes('--') ? word : word.replace(/^--[\w-]+/, respell));
    isValue = !isValue && takesValue.has(words.at(-1));
  }
  return program.parse(words, { from: 'user' });
}
