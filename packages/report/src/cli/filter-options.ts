import { collect } from '@kernel-cov/core';
import { type Command, Option } from 'commander';

/** The filters of every command that reads coverage. `shortFlags` adds the one-letter forms of IGT's script. */
export function addFilterOptions(program: Command, { shortFlags = false } = {}): Command {
  return program
    .optionsGroup('Filters:')
    .option(
      '--include <glob>',
      "keep only these paths, such as drivers/gpu/drm or '**/i915'; repeatable, as are all filters with a value",
      collect,
    )
    .option('--exclude <glob>', 'drop these paths', collect)
    .option('--subsystem <name>', "keep the files of a section of -k's MAINTAINERS, by title or mailing list", collect)
    .option('--ignore-test-code', 'drop the sources of KUnit and of selftests')
    .option('--only-drm', 'drop trace headers, and headers outside drm')
    .option('--only-i915', 'keep drm/i915, drm/ttm and drm/vgem, without selftests')
    .option('--only-xe', 'keep drm/xe, without selftests')
    .option('--include-source <regex>', 'keep the sources whose path matches', collect)
    .option('--exclude-source <regex>', 'drop the sources whose path matches', collect)
    .option(`${shortFlags ? '-S, ' : ''}--source-filters <file>`, 'read +REGEX and -REGEX lines for sources', collect)
    .option('--include-func <regex>', 'keep the functions whose name matches, with their lines', collect)
    .option('--exclude-func <regex>', 'drop the functions whose name matches, with their lines', collect)
    .option(`${shortFlags ? '-f, ' : ''}--func-filters <file>`, 'read +REGEX and -REGEX lines for functions', collect)
    .option('--include-branch <regex>', 'keep the branches whose source line matches', collect)
    .option('--exclude-branch <regex>', 'drop the branches whose source line matches', collect)
    .option('--branch-filters <file>', 'read +REGEX and -REGEX lines for branches', collect)
    .option('--exclude-line <regex>', 'drop the lines whose text matches, with their branches', collect)
    .option('--ignore-debug-branches', 'drop the branches of printk, WARN, BUG, lockdep and trace calls')
    .option('--debug-macro <name>', "drop those and the branches of this macro too, such as 'MY_LOG_*'", collect)
    .option('--ignore-branches-on-headers', 'drop the branches in .h files')
    .addOption(new Option('--no-ignore-branches-on-headers').hideHelp())
    .option('--ignore-lines-without-functions', 'drop the branches outside every function')
    .addOption(new Option('--no-ignore-lines-without-functions').hideHelp())
    .option('--ignore-unused', 'drop the files in which nothing ran')
    .option('--include-test <regex>', 'count only the tests whose name matches', collect)
    .option('--exclude-test <regex>', 'do not count the tests whose name matches', collect)
    .option('--only-passed', "count only the tests that passed, by the runner's results");
}
