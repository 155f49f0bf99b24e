import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { succeed } from './support/commands.js';
import { readJson, scratch } from './support/files.js';
import { ONE_CORE } from './support/guest.js';
import { needLab, needTools, treesOf } from './support/needs.js';

/** Some of the lab's modules: packed ones, one with a wrong expectation, and one for another kernel. */
function modulesOf(kernel) {
  const [release] = readdirSync(join(kernel, 'modules/lib/modules'));
  const bytesOf = (name) => readFileSync(join(kernel, 'modules/lib/modules', release, 'kernel/lib', name));
  const changed = (name, from, to) => Buffer.from(bytesOf(name).toString('latin1').replaceAll(from, to), 'latin1');
  const modules = {
    'test_list_sort.ko': bytesOf('test_list_sort.ko'),
    'kunit-example-test.ko.gz': gzipSync(bytesOf('kunit/kunit-example-test.ko')),
    'string_helpers_kunit.ko.xz': execFileSync('xz', {
      input: changed('string_helpers_kunit.ko', 'ABCDEFGH1234567890TEST', 'ABCDEFGH1234567890TOST'),
    }),
    'hashtable_test.ko': changed('hashtable_test.ko', 'vermagic=6', 'vermagic=5'),
  };
  const files = { ...modules, 'modules.dep': `${Object.keys(modules).join(':\n')}:\n` };
  return scratch(
    Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`lib/modules/${release}/${name}`, bytes])),
  );
}

it('each KUnit suite has its own results and coverage, built in or in a module', async (context) => {
  needTools(context, 'qemu-system-x86_64', 'insmod');
  const { kernel } = needLab(context);
  const cwd = scratch({
    list: 'cmdline.cmdline_test_range\ncmdline.misspelt\ntest_list_sort\nstring_helpers\nexample.example_skip_test\nexample_init\nhashtable\n',
    'bin/insmod': '#!/bin/sh\ncat /proc/sys/kernel/randomize_va_space; PATH=${PATH#*:} exec insmod "$@"\n',
  });
  const vm = ['--vm', join(kernel, 'bzImage'), ...ONE_CORE];
  const choice = ['--suite', 'kunit', '--test-list', 'list'];
  await succeed('cov-run', [...vm, ...choice, '--coverage-per-test', '--no-background', modulesOf(kernel), 'out'], {
    cwd,
    env: { PATH: `${cwd}/bin:${process.env.PATH}` },
  });

  const { tests } = readJson(cwd, 'out/results.json');
  const results = Object.fromEntries(Object.entries(tests).map(([name, { result }]) => [name, result]));
  expect(Object.entries(results).filter(([name]) => !name.startsWith('cmdline.'))).toEqual([
    ['cmdline', 'pass'],
    ['list_sort', 'pass'],
    ['list_sort.list_sort_test', 'pass'],
    ['string_helpers', 'fail'],
    ['string_helpers.test_get_size', 'pass'],
    ['string_helpers.test_upper_lower', 'fail'],
    ['string_helpers.test_unescape', 'pass'],
    ['example.example_skip_test', 'skip'],
    ['example_init', 'pass'],
    ['example_init.example_init_test', 'pass'],
    ['hashtable', 'fail'],
  ]);
  expect(results['cmdline.cmdline_test_range']).toBe('pass');
  expect(results['cmdline.misspelt']).toBe('fail');
  expect(tests['string_helpers.test_upper_lower'].dmesg).toContain('EXPECTATION FAILED');
  expect(tests.example_init.dmesg).not.toContain('example_simple_test');
  expect(tests.list_sort.out, "the guest's randomize_va_space").toBe('0\n');
  expect(tests.hashtable.err).toMatch(/invalid module format/i);

  const ask = async (...args) => (await succeed('cov-info', ['out', ...treesOf(kernel), ...args], { cwd })).stdout;
  expect((await ask('--tests-for', 'get_options')).match(/cmdline$|list_sort|string_helpers|example/gm)).toEqual([
    'cmdline',
  ]);
  expect(await ask('--select', '--include', 'lib/list_sort.c')).toBe('list_sort\n');
}, 600_000);

it('without a kernel log, the results come from debugfs', async (context) => {
  needTools(context, 'qemu-system-x86_64', 'insmod');
  const { kernel } = needLab(context);
  const cwd = scratch({ list: 'cmdline\nstring_helpers\nexample.example_skip_test\nexample.misspelt\n' });
  const vm = ['--vm', join(kernel, 'bzImage'), ...ONE_CORE, '--kernel-arg', 'printk.devkmsg=off'];
  const choice = ['--suite', 'kunit', '--test-list', 'list'];
  const { stderr } = await succeed('cov-run', [...vm, ...choice, modulesOf(kernel), 'out'], { cwd });
  expect(stderr).toContain('kernel messages are not recorded');
  expect(readJson(cwd, 'out/results.json').tests).toMatchObject({
    cmdline: { result: 'pass' },
    string_helpers: { result: 'fail' },
    'string_helpers.test_get_size': { result: 'pass' },
    'string_helpers.test_upper_lower': { result: 'fail', dmesg: expect.stringContaining('EXPECTATION FAILED') },
    'example.example_skip_test': { result: 'skip' },
    'example.misspelt': { result: 'incomplete' },
  });
}, 600_000);

it('after a suite that only SIGKILL ends, the next one gets a fresh kernel', async (context) => {
  needTools(context, 'qemu-system-x86_64');
  const { kernel } = needLab(context);
  // Like a suite that hangs, this ignores the first signal and spoils the boot for others. Its output is what gets it
  // killed, since a time limit could also strike the next suite on a busy machine.
  const insmod = `trap '' QUIT; umount /sys/kernel/debug; head -c 200000 /dev/zero; sleep 1000`;
  const cwd = scratch({ list: 'list_sort\ncmdline\n', 'bin/insmod': `#!/bin/sh\n${insmod}\n` });
  const vm = ['--vm', join(kernel, 'bzImage'), ...ONE_CORE];
  const flags = ['--suite', 'kunit', '--test-list', 'list', '--disk-usage-limit', '100000', '--kill-grace', '1'];
  const env = { PATH: `${cwd}/bin:${process.env.PATH}` };
  const { stderr } = await succeed('cov-run', [...vm, ...flags, modulesOf(kernel), 'out'], { cwd, env });
  expect(stderr).toContain('a killed test goes on in the kernel');
  expect(readJson(cwd, 'out/results.json').tests).toMatchObject({
    list_sort: { result: 'fail' },
    cmdline: { result: 'pass' },
  });
}, 600_000);
