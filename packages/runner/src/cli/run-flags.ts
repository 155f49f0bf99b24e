import { collect, flagsWithValue, numberBetween, UsageError } from '@kernel-cov/core';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { PRUNE_MODES } from '../results/settings.js';
import { LOG_LEVELS } from '../session/options.js';
import { SUITE_NAMES } from '../suites/all.js';
import { addVmOptions } from './vm-flags.js';

const seconds = numberBetween(0, 1e9);
const patience = numberBetween(1, 1e6);

function parseSize(text: string): number {
  const [, digits, unit] = /^(\d+)([kmg]?)$/i.exec(text) ?? [];
  if (digits) return Number(digits) * 1024 ** ' kmg'.indexOf(unit.toLowerCase() || ' ');
  throw new InvalidArgumentError('Give a number of bytes, with k, M or G if you like.');
}

function parseMonitors(text: string, earlier: string[] = []): string[] {
  const names = text.split(',').filter(Boolean);
  if (names.includes('ping')) throw new InvalidArgumentError("igt_runner's ping is not offered.");
  if (names.some((name) => !['taint', 'lockdep', 'all'].includes(name)))
    throw new InvalidArgumentError('Choose from taint, lockdep and all.');
  return names.length === 0
    ? []
    : [...earlier, ...names.flatMap((name) => (name === 'all' ? ['taint', 'lockdep'] : name))];
}

function parsePruneMode(text: string): string {
  const mode = PRUNE_MODES.find((each) => each === text.replace('keep-dynamic-subtests', 'keep-dynamic'));
  if (mode) return mode;
  throw new InvalidArgumentError(`Choose from ${PRUNE_MODES.join(', ')}.`);
}

export function declareRunFlags(program: Command): Command {
  program
    .option('--resume', 'go on with the run in RESULTS')
    .option('--results', 'only rebuild results.json; of several directories, merge them')
    .optionsGroup('Where the tests run (default: this machine):')
    .option('--target <command>', "a command that reaches a shell when sh is added to it, as 'ssh root@dut'")
    .option('--reboot-command <command>', 'what restarts that target after a panic or a hang')
    .option('--vm <image>', "boot this kernel in QEMU, on this machine's files")
    .option('--vm-modules <dir>', "the directory that holds that kernel's lib/modules, for the guest's modprobe");
  return addVmOptions(program)
    .option('--target-timeout <seconds>', 'a target that is silent for so long hangs (default: 60)', patience)
    .option('--reboot-timeout <seconds>', 'wait so long for it to boot or come back (default: 300)', patience)
    .optionsGroup('Choosing tests:')
    .addOption(
      new Option('--suite <name>', 'the kind of tests in TEST_ROOT, to run them under their own names').choices(
        SUITE_NAMES,
      ),
    )
    .option(
      '--group <names>',
      'only these kselftest collections, LTP runtest files or xfstests groups; repeatable',
      collect,
    )
    .option('--exclude-group <names>', 'leave out the tests of these; repeatable', collect)
    .option('--check-arg <word>', "one more word for xfstests' check; repeatable", collect)
    .option('--test-list <file>', 'run the tests that this file names, one on each line')
    .option('-t, --include-tests <regex>', 'run only the tests that match; repeatable', collect)
    .option('-x, --exclude-tests <regex>', 'leave out the tests that match; repeatable', collect)
    .option('-b, --blacklist <file>', 'a file of such expressions; repeatable', collect)
    .option('--shard <i/n>', 'run the Ith of N even shares')
    .option('--shard-times <results>', "make the shares even by an earlier run's times")
    .option('-m, --multiple-mode', 'run several subtests in one process')
    .option('-L, --list-all', 'print the chosen tests, and run none')
    .option('-d, --dry-run', 'write the settings and the job list, for --resume to run')
    .optionsGroup('Guarding:')
    .option('--inactivity-timeout <seconds>', 'kill a test that is silent for so long', seconds)
    .option('--per-test-timeout <seconds>', 'kill a subtest that takes so long', seconds)
    .option('--overall-timeout <seconds>', 'start no more tests after so long', seconds)
    .option(
      '--kill-grace <seconds>',
      'the time that a test gets to end before SIGKILL (default: 120; kselftest 5, LTP 10)',
      seconds,
    )
    .option('--disk-usage-limit <size>', 'kill a subtest that logs more than so many bytes', parseSize)
    .option('--use-watchdog', 'have the watchdogs reboot a machine that hangs')
    .option(
      '--abort-on-monitored-error [list]',
      'stop on a bad kernel taint or a lockdep report: =taint,lockdep',
      parseMonitors,
    )
    .option('--allow-non-root', 'run without being root')
    .optionsGroup('Recording:')
    .option('-n, --name <name>', "the run's name (default: the base name of RESULTS)")
    .option('--junit <file>', 'also write the results as JUnit XML, for CI')
    .option('-o, --overwrite', 'replace an earlier run in RESULTS')
    .option('-s, --sync', 'flush every log write to disk')
    .addOption(new Option('-l, --log-level <level>', 'how much to print').choices(LOG_LEVELS))
    .option('-e, --environment <name[=value]>', 'a variable for the tests and the collect script; repeatable', collect)
    .option('--hook <hook>', 'passed on to each test; repeatable', collect)
    .option(
      '--dmesg-warn-level <level>',
      'kernel messages up to this level are warnings (default: 4)',
      numberBetween(0, 7, 'whole number'),
    )
    .option('--piglit-style-dmesg', "count only DRM's messages, up to level 5")
    .option('--dmesg-ignore <file>', 'regular expressions for kernel messages that are no warnings')
    .option('--prune-mode <mode>', `${PRUNE_MODES.join(', ')} (default: keep-all)`, parsePruneMode)
    .addOption(new Option('--ignore-missing').hideHelp())
    .optionsGroup('Coverage:')
    .option('--collect-code-cov', 'collect once, for the whole run')
    .option('--coverage-per-test', 'collect after each test')
    .option('--background', 'also capture a few empty jobs (default: per test, with --suite, --target or --vm)')
    .option('--no-background', 'capture no empty jobs')
    .option('--collect-script <program>', 'what collects (default: as cov-gather, without starting a process)')
    .option('--gcov <dir>', 'the gcov directory (default: $COV_GCOV_DIR, then /sys/kernel/debug/gcov)');
}

const NOT_OFFERED: [flag: RegExp, name: string, hint: string][] = [
  [/^(-f|--facts)$/, '--facts (-f)', 'Leave it out.'],
  [
    /^(-k.*|--kmemleak(=.*)?)$/,
    '--kmemleak (-k)',
    'To name the kernel tree for a collect script, use -e IGT_KERNEL_TREE=DIR.',
  ],
  [/^--help-hook$/, '--help-hook', 'Ask one of the test binaries, which run the hooks.'],
];

/** Refuses igt_runner's flags that we lack, and keeps an optional value from swallowing the test root. */
export function screenRunArguments(program: Command, words: string[]): string[] {
  const takesValue = flagsWithValue(program);
  return words.map((word, index) => {
    if (takesValue.has(words[index - 1] ?? '')) return word;
    const [, name, hint] = NOT_OFFERED.find(([flag]) => flag.test(word)) ?? [];
    if (name) throw new UsageError(`igt_runner's ${name} is not offered`, hint!);
    return word === '--abort-on-monitored-error' ? `${word}=all` : word;
  });
}
