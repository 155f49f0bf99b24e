import { join } from 'node:path';
import { expect, it } from 'vitest';
import { run, succeed } from '../support/commands.js';
import { recipe, withCommands } from '../support/docs.js';
import { read, readJson } from '../support/files.js';
import { needTools } from '../support/needs.js';
import { FAN } from './fan.js';
import { kernelTree } from './tree.js';
import { addSuiteOf } from './trouble.js';

/** KUnit's tests pass an empty string, and never one that starts with byte 127. */
function addChecksToCmdline(tree) {
  const checks = ['\tif (cur && !*cur)', '\t\treturn 0;', "\tif (cur && *cur == '\\177')", '\t\treturn -1;'];
  const first = tree.insertAfter('lib/cmdline.c', '\tint value;', checks);
  return { triggered: `lib/cmdline.c:${first + 1}`, untriggered: `lib/cmdline.c:${first + 3}` };
}

function expectVerdicts({ stdout, stderr }, { triggered, untriggered }) {
  console.log(stderr, stdout);
  expect(stdout).toContain(`${triggered}: run`);
  expect(stdout).toContain(`${untriggered}: not run`);
}

it('KUnit on Linux 6.12 tells a check that its tests trigger from one that they do not', async (context) => {
  const tree = await kernelTree(context, '6.12');
  const lines = addChecksToCmdline(tree);
  expectVerdicts(await succeed('cov-check', ['--suite', 'kunit'], { cwd: tree.cwd }), lines);
  expect(await tree.status()).toBe(' M lib/cmdline.c\n!! .cov-check/\n');
});

it('a second run compiles only what changed, starts with the tests that reached it, and holds the gate', async (context) => {
  const tree = await kernelTree(context, '6.12');
  const lines = addChecksToCmdline(tree);
  const flags = ['-t', '^(bitfields|cmdline)$', '--fail-under-patch', '100'];
  const result = await run('cov-check', flags, { cwd: join(tree.cwd, 'lib') });
  expectVerdicts(result, lines);
  expect(result.exitCode).toBe(3);
  expect(read(tree.cwd, '.cov-check/results/joblist.txt')).toBe('cmdline\nbitfields\n');
  expect(read(tree.cwd, '.cov-check/logs/build.log').match(/(?<=CC +(\[M\] +)?)(lib|mm|fs|kernel)\/\S+/g)).toEqual([
    'lib/cmdline.o',
  ]);
});

it("the tutorial's last step says that its return did not run", async (context) => {
  const { cwd } = await kernelTree(context, '6.12');
  const { stdout } = await succeed('bash', ['-ec', recipe('docs/tutorial.md', 'cov-check')], withCommands({ cwd }));
  expect(stdout).toMatch(/^lib\/cmdline.c:\d+: run.*\nlib\/cmdline.c:\d+: not run/);
});

it('new files, a header and an option that was off are measured, and a failed test is exit 1', async (context) => {
  const tree = await kernelTree(context, '6.12');
  tree.append('include/linux/fan.h', FAN.header);
  tree.append('lib/fan.c', FAN.source);
  tree.append('lib/fan_kunit.c', FAN.test);
  tree.append('lib/Kconfig', FAN.kconfig);
  tree.append('lib/Makefile', 'obj-$(CONFIG_FAN) += fan.o\nobj-$(CONFIG_FAN_KUNIT_TEST) += fan_kunit.o\n');
  tree.insertAfter('arch/arm64/kernel/time.c', 'void __init time_init(void)', ['/* Edited. */']);
  const { exitCode, stdout, stderr } = await run('cov-check', ['-t', '^fan$'], { cwd: tree.cwd });
  expectVerdicts({ stdout, stderr }, { triggered: 'include/linux/fan.h:4', untriggered: 'include/linux/fan.h:5' });
  expect(stdout).toMatch(/^lib\/fan.c:7: run[^]*^lib\/fan.c:8: not run[^]*^failed: fan.fan_test_wrong \(fail\)/m);
  expect(stderr).toContain('arch/arm64/kernel/time.c is not built: it is not for x86');
  expect(exitCode).toBe(1);
});

it('a suite that panics and one that hangs do not keep the others from giving the answer', async (context) => {
  const tree = await kernelTree(context, '6.12');
  const lines = addChecksToCmdline(tree);
  // In this order, the second would never start in the kernel in which the first still hangs.
  addSuiteOf(tree, 'hangs', 'for (;;) ssleep(1);');
  addSuiteOf(tree, 'panics', 'panic("no further");');
  const flags = ['-t', '^(panics|hangs|cmdline)$', '--per-test-timeout', '10'];
  const result = await run('cov-check', flags, { cwd: tree.cwd });
  expectVerdicts(result, lines);
  expect(result.exitCode).toBe(1);
  expect(readJson(tree.cwd, '.cov-check/results/results.json').tests).toMatchObject({
    panics: { result: 'incomplete', dmesg: expect.stringContaining('Kernel panic - not syncing: no further') },
    hangs: { result: 'timeout' },
    cmdline: { result: 'pass' },
  });
});

it('a compile error is quoted', async (context) => {
  const tree = await kernelTree(context, '6.12');
  tree.insertAfter('lib/cmdline.c', '\tint value;', ['\tmissing++;']);
  const { exitCode, stdout, stderr } = await run('cov-check', [], { cwd: tree.cwd });
  expect(stderr).toMatch(/^.*lib\/cmdline.c:\d+:\d+: error: .missing. undeclared[^]*it does not compile/m);
  expect([exitCode, stdout]).toEqual([1, '']);
});

it('a kernel that does not boot is said not to, with its last words', async (context) => {
  const tree = await kernelTree(context, '6.12');
  tree.append('lib/cmdline.c', 'static int __init stop(void)\n{\n\tpanic("no further");\n}\nlate_initcall(stop);\n');
  const { exitCode, stdout, stderr } = await run('cov-check', [], { cwd: tree.cwd });
  expect(stderr).toContain('Kernel panic - not syncing: no further');
  expect([exitCode, stdout]).toEqual([1, '']);
});

it('Ctrl-C during the tests leaves no QEMU behind', async (context) => {
  const tree = await kernelTree(context, '6.12');
  addChecksToCmdline(tree);
  const qemus = async () => (await run('pgrep', ['-f', `^[^ ]*qemu-system.* ${tree.cwd}/`])).stdout;
  const running = run('cov-check', [], { cwd: tree.cwd });
  await new Promise((resolve) => running.stderr.on('data', (text) => /\[\d+\/\d+\]/.test(text) && resolve()));
  expect(await qemus()).not.toBe('');
  running.kill('SIGINT');
  expect(await running).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringContaining('stopped.') });
  expect(await qemus()).toBe('');
});

it('kselftest on Linux 6.12 does the same for ipc/msg.c', async (context) => {
  const tree = await kernelTree(context, '6.12');
  const checks = [
    '',
    '\tif (msgflg & IPC_EXCL)',
    '\t\tpr_info("exclusive\\n");',
    '\tif (key == 0x7ead)',
    '\t\treturn -EINVAL;',
  ];
  const first = tree.insertAfter('ipc/msg.c', '\tstruct ipc_params msg_params;', checks);
  const result = await succeed('cov-check', ['--suite', 'kselftest', '--collection', 'ipc'], { cwd: tree.cwd });
  expectVerdicts(result, { triggered: `ipc/msg.c:${first + 2}`, untriggered: `ipc/msg.c:${first + 4}` });
  expect(await tree.status()).toBe(' M ipc/msg.c\n!! .cov-check/\n');
});

it('KUnit on Linux 6.1, built by clang, does too', async (context) => {
  needTools(context, 'clang-14', 'ld.lld-14');
  const tree = await kernelTree(context, '6.1');
  const lines = addChecksToCmdline(tree);
  // As a module, that suite fails in this kernel.
  const flags = ['--suite', 'kunit', '-x', '^overflow$', '--', 'LLVM=-14'];
  expectVerdicts(await succeed('cov-check', flags, { cwd: tree.cwd }), lines);
});
