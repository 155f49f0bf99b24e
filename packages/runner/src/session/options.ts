import { basename, resolve } from 'node:path';
import { CovError, findProgram, type Listener, UsageError } from '@kernel-cov/core';
import type { GcovOptions } from '@kernel-cov/gather';
import { defaultSettings, MONITOR, NEWEST_FORMAT, PRUNE_MODES, type Settings } from '../results/settings.js';
import { type SuiteName, suiteOf } from '../suites/all.js';
import type { ChoiceOptions } from '../suites/choice.js';

export const LOG_LEVELS = ['quiet', 'normal', 'verbose'] as const;

/** How a running `runTests` or `resumeTests` is followed and stopped. */
export interface RunControl extends Listener {
  /** Receives the runner's log, line by line. */
  onLog?: (line: string) => void;
  /** Stops the run. The test at work is left incomplete, or with the reason `'SIGHUP'`, not run. */
  signal?: AbortSignal;
}

/** Where the tests run, if not on this machine. docs/targets.md explains these. Times are in seconds. */
export interface TargetOptions {
  /** A command that reaches a shell when `sh` is added to it, such as `ssh root@dut`. */
  target?: string;
  rebootCommand?: string;
  /** How long the target may be silent before it counts as hung. Default: 60. */
  targetTimeout?: number;
  /** How long it may take to come back, or a virtual machine to boot. Default: 300. */
  rebootTimeout?: number;
  /** A kernel image to boot in QEMU. */
  vm?: string;
  /** The directory that holds that kernel's lib/modules, which the guest then has as its own. */
  vmModules?: string;
  /** As QEMU's `-m` takes it. Default: `2G`. */
  vmMemory?: string;
  /** Default: 2. */
  vmCpus?: number;
  qemuArg?: readonly string[];
  kernelArg?: readonly string[];
}

/** igt_runner's flags, and ours. docs/runner.md explains them. Times are in seconds, and 0 is no limit. */
export interface RunOptions extends ChoiceOptions, GcovOptions, TargetOptions, RunControl {
  /** A directory on the target. */
  testRoot: string;
  /** The kind of tests in it, which then have that suite's own names. */
  suite?: SuiteName;
  /** More words for xfstests' `check`, such as `-s` and a section. */
  checkArg?: readonly string[];
  results: string;
  /** A file to write the results to as JUnit XML, besides results.json. */
  junit?: string;
  name?: string;
  dryRun?: boolean;
  overwrite?: boolean;
  sync?: boolean;
  logLevel?: (typeof LOG_LEVELS)[number];
  /** `NAME=VALUE`, or `NAME` for its present value. */
  environment?: readonly string[];
  hook?: readonly string[];
  allowNonRoot?: boolean;
  inactivityTimeout?: number;
  perTestTimeout?: number;
  overallTimeout?: number;
  /** From SIGQUIT to SIGKILL. Default: 120. Some suites have SIGTERM, and a default of their own. */
  killGrace?: number;
  /** In bytes. */
  diskUsageLimit?: number;
  useWatchdog?: boolean;
  abortOnMonitoredError?: readonly ('taint' | 'lockdep')[];
  dmesgWarnLevel?: number;
  piglitStyleDmesg?: boolean;
  dmesgIgnore?: string;
  pruneMode?: (typeof PRUNE_MODES)[number];
  collectCodeCov?: boolean;
  coveragePerTest?: boolean;
  /** Also capture a few empty jobs. Default: with `coveragePerTest` and any of `suite`, `target` and `vm`. */
  background?: boolean;
  collectScript?: string;
  /** The command line, for the record. */
  cmdline?: readonly string[];
}

function parseEnvironment(assignments: readonly string[] = []): Record<string, string> {
  return Object.fromEntries(
    assignments.map((assignment) => {
      const [, name, given] = /^([^=\s]+)(?:=(.*))?$/s.exec(assignment) ?? [];
      const value = given ?? process.env[name];
      if (value === undefined)
        throw new UsageError(
          `-e ${assignment} has no value`,
          'Give NAME=VALUE, or the name of a variable that is set.',
        );
      return [name, value];
    }),
  );
}

/** `test_root` and `gcov_directory` are still as they were given, since only the target can make them absolute. */
export function settingsOf(options: RunOptions): Settings {
  const flag = (value: unknown): number => Number(Boolean(value));
  const collects = options.collectCodeCov || options.coveragePerTest;
  if (options.collectScript && !collects)
    throw new UsageError('--collect-script would never be run', 'Add --collect-code-cov or --coverage-per-test.');
  if (options.background && !options.coveragePerTest)
    throw new UsageError('--background has no per-test coverage to be compared with', 'Add --coverage-per-test.');
  const script = options.collectScript && findProgram(options.collectScript);
  if (options.collectScript && !script)
    throw new CovError(
      `${options.collectScript} doesn't exist or is not executable`,
      'Check --collect-script, and PATH.',
    );
  const suite = options.suite ?? '';
  const { hasGroups, overlooksKernelMessages, stopping, inheritedVariables } = suiteOf({ suite });
  if (!hasGroups && (options.group?.length || options.excludeGroup?.length))
    throw new UsageError(
      '--group and --exclude-group need a suite that has groups',
      'Add --suite kselftest, ltp or xfstests, or choose with -t and -x.',
    );
  if (options.checkArg?.length && suite !== 'xfstests')
    throw new UsageError('--check-arg does nothing without --suite xfstests', 'Add that, or leave it out.');
  const inherited = Object.keys(process.env).filter((name) => inheritedVariables?.test(name));
  const defaults = withTargetOptions(defaultSettings(), options);
  const isLocal = !defaults.target && !defaults.vm;
  // The variable speaks of this machine's kernel.
  const gcov = options.gcov ?? (isLocal ? process.env.COV_GCOV_DIR : undefined);
  return {
    ...defaults,
    // A runner that knows only the first format would resume the others on its own machine, or as IGT's tests.
    kernel_cov_format: isLocal && !suite ? 1 : NEWEST_FORMAT,
    suite,
    check_args: options.checkArg ?? [],
    junit: options.junit ? resolve(options.junit) : '',
    abort_mask: (options.abortOnMonitoredError ?? []).reduce((mask, name) => mask | MONITOR[name], 0),
    disk_usage_limit: options.diskUsageLimit ?? 0,
    test_list: options.testList ? resolve(options.testList) : '',
    name: options.name ?? basename(resolve(options.results)),
    dry_run: flag(options.dryRun),
    allow_non_root: flag(options.allowNonRoot),
    sync: flag(options.sync),
    log_level: LOG_LEVELS.indexOf(options.logLevel ?? 'normal') - 1,
    overwrite: flag(options.overwrite),
    multiple_mode: flag(options.multipleMode),
    inactivity_timeout: options.inactivityTimeout ?? 0,
    per_test_timeout: options.perTestTimeout ?? 0,
    overall_timeout: options.overallTimeout ?? 0,
    use_watchdog: flag(options.useWatchdog),
    piglit_style_dmesg: flag(options.piglitStyleDmesg),
    dmesg_warn_level: options.dmesgWarnLevel ?? (options.piglitStyleDmesg ? 5 : 4),
    dmesg_faults_only: flag(
      overlooksKernelMessages && options.dmesgWarnLevel === undefined && !options.piglitStyleDmesg,
    ),
    prune_mode: PRUNE_MODES.indexOf(options.pruneMode ?? 'keep-all'),
    test_root: options.testRoot,
    results_path: resolve(options.results),
    enable_code_coverage: flag(collects),
    cov_results_per_test: flag(options.coveragePerTest),
    background: flag(options.coveragePerTest && (options.background ?? (suite || !isLocal))),
    code_coverage_script: script || '',
    gcov_directory: collects && gcov ? gcov : '',
    kill_grace: options.killGrace ?? stopping?.graceSeconds ?? defaults.kill_grace,
    cmdline: options.cmdline ?? [],
    environment: parseEnvironment([...inherited, ...(options.environment ?? [])]),
    hooks: options.hook ?? [],
  };
}

/** Puts the target options that were given over the settings' own. */
export function withTargetOptions(settings: Settings, options: TargetOptions): Settings {
  if (options.target !== undefined && options.vm !== undefined)
    throw new UsageError('--target cannot be used with --vm', 'Give one of them.');
  if (options.target?.trim() === '' || options.vm === '')
    throw new UsageError('--target or --vm is empty, which would run the tests on this machine', 'Give it a value.');
  const isNewPlace = options.target !== undefined || options.vm !== undefined;
  const target = isNewPlace ? (options.target ?? '') : settings.target;
  const vm = isNewPlace ? ((options.vm && resolve(options.vm)) ?? '') : settings.vm;
  const refuse = (needed: string, given: Record<string, unknown>): void => {
    const flag = Object.keys(given).find((name) => given[name] !== undefined);
    if (flag) throw new UsageError(`${flag} does nothing without ${needed}`, `Add ${needed}, or leave it out.`);
  };
  const { rebootCommand, targetTimeout, rebootTimeout, vmModules, vmMemory, vmCpus, qemuArg, kernelArg } = options;
  if (!target) refuse('--target', { '--reboot-command': rebootCommand });
  if (!vm)
    refuse('--vm', {
      '--vm-modules': vmModules,
      '--vm-memory': vmMemory,
      '--vm-cpus': vmCpus,
      '--qemu-arg': qemuArg,
      '--kernel-arg': kernelArg,
    });
  if (!target && !vm)
    refuse('--target or --vm', { '--target-timeout': targetTimeout, '--reboot-timeout': rebootTimeout });
  return {
    ...settings,
    target,
    vm,
    command_directory: isNewPlace ? process.cwd() : settings.command_directory,
    // The command that reboots one machine must not be run for another.
    reboot_command: rebootCommand ?? (isNewPlace ? '' : settings.reboot_command),
    target_timeout: targetTimeout ?? settings.target_timeout,
    reboot_timeout: rebootTimeout ?? settings.reboot_timeout,
    vm_modules: vmModules === undefined ? settings.vm_modules : resolve(vmModules),
    vm_memory: vmMemory ?? settings.vm_memory,
    vm_cpus: vmCpus ?? settings.vm_cpus,
    qemu_args: qemuArg ?? settings.qemu_args,
    kernel_args: kernelArg ?? settings.kernel_args,
  };
}
