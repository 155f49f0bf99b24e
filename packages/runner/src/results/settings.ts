import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readText, readTextIfPresent, splitLines } from '@kernel-cov/core';

export const PRUNE_MODES = ['keep-dynamic', 'keep-subtests', 'keep-all', 'keep-requested'] as const;
export const MONITOR = { taint: 1, lockdep: 2 } as const;

/** The keys of metadata.txt in IGT's order, then ours, with the values that stand for a missing key. */
const FORMAT_1_DEFAULTS = {
  abort_mask: 0,
  disk_usage_limit: 0,
  test_list: '',
  name: '',
  dry_run: 0,
  allow_non_root: 0,
  facts: 0,
  kmemleak: 0,
  kmemleak_each: 0,
  sync: 0,
  log_level: 0,
  overwrite: 0,
  multiple_mode: 0,
  inactivity_timeout: 0,
  per_test_timeout: 0,
  overall_timeout: 0,
  use_watchdog: 0,
  piglit_style_dmesg: 0,
  dmesg_warn_level: -1,
  prune_mode: 0,
  test_root: '',
  results_path: '',
  enable_code_coverage: 0,
  cov_results_per_test: 0,
  code_coverage_script: '',
  /** 0 for a run that igt_runner began. */
  kernel_cov_format: 0,
  gcov_directory: '',
  /** The test root has no test-list.txt, so its programs follow kselftest's conventions. */
  plain_root: 0,
  kill_grace: 120,
};

/** The keys that format 2 adds. Each is written only where it differs from this. A list is written as JSON. */
const FORMAT_2_DEFAULTS = {
  suite: '',
  /** Of the kernel's warnings, only the report of a WARN, a BUG or an oops changes a result. */
  dmesg_faults_only: 0,
  /** Where the run's JUnit report goes. */
  junit: '',
  /** More words for xfstests' `check`. */
  check_args: [] as readonly string[],
  target: '',
  /** Where the runner was started: `target` and `reboot_command` run there, and a virtual machine's shell starts there. */
  command_directory: '',
  reboot_command: '',
  target_timeout: 60,
  reboot_timeout: 300,
  vm: '',
  vm_modules: '',
  vm_memory: '2G',
  vm_cpus: 2,
  qemu_args: [] as readonly string[],
  kernel_args: [] as readonly string[],
  /** Empty jobs are captured too. */
  background: 0,
};

export const NEWEST_FORMAT = 2;
const DEFAULTS = { ...FORMAT_1_DEFAULTS, ...FORMAT_2_DEFAULTS };
type Value = string | number | readonly string[];

/** All that a run needs in order to go on after a reboot. */
export interface Settings extends Readonly<typeof DEFAULTS> {
  cmdline: readonly string[];
  environment: Record<string, string>;
  hooks: readonly string[];
}

export const defaultSettings = (): Settings => ({ ...DEFAULTS, cmdline: [], environment: {}, hooks: [] });

export const escapeValue = (text: string, special = /[\\\n\r]/g): string =>
  text.replace(special, (c) => `\\x${c.charCodeAt(0).toString(16)}h`);
export const unescapeValue = (text: string): string =>
  text.replace(/\\x([0-9a-f]{1,4})h/g, (_, code) => String.fromCharCode(parseInt(code, 16)));

export function writeSettings(results: string, { cmdline, environment, hooks, ...values }: Settings): void {
  const variables = Object.entries(environment).map(
    ([name, value]) => `${name}=${escapeValue(value, /[\n\r]|\\(?=x[0-9a-f]+h)/g)}\n`,
  );
  if (variables.length > 0) writeFileSync(join(results, 'environment.txt'), variables.join(''));
  if (hooks.length > 0)
    writeFileSync(join(results, 'hooks.txt'), hooks.map((hook) => `${hook.replace(/[\\\n]/g, '\\$&')}\n\n`).join(''));

  const textOf = (value: Value): string => (Array.isArray(value) ? JSON.stringify(value) : String(value));
  const unchanged = new Map(Object.entries(FORMAT_2_DEFAULTS).map(([key, value]) => [key, textOf(value)]));
  const all = Object.entries(values)
    .map(([key, value]) => [key, textOf(value)])
    .filter(([key, value]) => value !== '' && value !== unchanged.get(key));
  const ours = all.splice(all.findIndex(([key]) => key === 'kernel_cov_format'));
  const entries = [
    ...all,
    ['cmdline.argc', cmdline.length],
    ...cmdline.map((word, index) => [`cmdline.argv[${index}]`, word]),
    ...ours,
  ];
  writeFileSync(
    join(results, 'metadata.txt'),
    entries.map(([key, value]) => `${key} : ${escapeValue(String(value))}\n`).join(''),
  );
}

/** Reads a value as one of the same type as `example`. */
function parseValue(text: string, example: Value): Value {
  if (typeof example === 'number') return Number(text) || 0;
  if (typeof example === 'string') return unescapeValue(text);
  try {
    return [JSON.parse(unescapeValue(text))].flat().map(String);
  } catch {
    return example;
  }
}

export function readSettings(results: string, onWarning?: (message: string) => void): Settings {
  const values: Record<string, Value> = { ...DEFAULTS };
  const cmdline: string[] = [];
  for (const line of splitLines(readText(join(results, 'metadata.txt'))).filter((each) => each.trim())) {
    const [, key = line, value = ''] = /^\s*(\S+) : ?(.*)$/s.exec(line) ?? [];
    if (key.startsWith('cmdline.argv[')) cmdline.push(unescapeValue(value));
    else if (Object.hasOwn(DEFAULTS, key)) values[key] = parseValue(value, values[key]);
    else if (key !== 'cmdline.argc') onWarning?.(`${join(results, 'metadata.txt')}: unknown setting "${key}"`);
  }
  if (Number(values.dmesg_warn_level) < 0) values.dmesg_warn_level = values.piglit_style_dmesg ? 5 : 4;
  const variables = splitLines(readTextIfPresent(join(results, 'environment.txt'))).flatMap((line) =>
    /^[^#=]+=/.test(line) ? [/^([^=]+)=(.*)$/s.exec(line)!.slice(1).map(unescapeValue)] : [],
  );
  const hooks = [...readTextIfPresent(join(results, 'hooks.txt')).matchAll(/((?:[^\\\n]|\\.)*)\n\n/gs)].map((match) =>
    match[1].replace(/\\(.)/gs, '$1'),
  );
  return { ...(values as typeof DEFAULTS), cmdline, environment: Object.fromEntries(variables), hooks };
}
