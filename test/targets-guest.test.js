import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { expectRefusal, run, succeed } from './support/commands.js';
import { read, readJson, ROOT, scratch } from './support/files.js';
import { GUEST_TEST_TIMEOUT, ONE_CORE } from './support/guest.js';
import { needLab, needShared, needTools, treesOf } from './support/needs.js';

vi.setConfig({ testTimeout: GUEST_TEST_TIMEOUT });

const TESTS = {
  'tests/1-first': `#!/bin/sh
echo '<4>a warning of ours' >/dev/kmsg
echo written >mine && cat mine /proc/self/oom_score_adj /proc/$PPID/oom_score_adj /proc/cmdline
`,
  'tests/2-panics': '#!/bin/sh\necho last words; sleep 1; echo c >/proc/sysrq-trigger\n',
  'tests/3-hangs': '#!/bin/sh\nexec sleep 1000\n',
  // Its counters must still be captured.
  'tests/4-last': '#!/bin/sh\ncat /proc/swaps /proc/misc; umount /sys/kernel/debug\n',
};
const GUARDS = ['--coverage-per-test', '--inactivity-timeout', '15', '--dmesg-warn-level', '4'];

/** Two modules with suites, and between them a file without any, which would be refused if the runner read it. */
function kunitRoot(kernel) {
  const directory = 'lib/modules/6.12.121-lab';
  const bytesOf = (name) => readFileSync(join(kernel, 'modules', directory, 'kernel/lib', name));
  return {
    [`kunit/${directory}/modules.dep`]: 'test_list_sort.ko:\nother.ko:\nhashtable_test.ko:\n',
    [`kunit/${directory}/test_list_sort.ko`]: bytesOf('test_list_sort.ko'),
    [`kunit/${directory}/other.ko`]: '\0vermagic=',
    [`kunit/${directory}/hashtable_test.ko`]: bytesOf('hashtable_test.ko'),
  };
}

/** What must hold of those tests on any target. */
async function expectRunThroughPanic(cwd, kernel, hangs) {
  const { tests, uname } = readJson(cwd, 'results/results.json');
  expect(uname).toContain('6.12.121-lab');
  expect(tests).toMatchObject({
    'igt@1-first': {
      result: 'dmesg-warn',
      out: expect.stringMatching(/^written\n0\n-1000\n/),
      dmesg: expect.stringContaining('a warning of ours'),
    },
    'igt@2-panics': { result: 'incomplete', out: expect.stringMatching(/^last words\n/) },
    'igt@3-hangs': { result: hangs },
    'igt@4-last': { out: expect.stringContaining('hw_random') },
  });
  const reaching = async (name) =>
    (await succeed('cov-info', ['results', ...treesOf(kernel), '--tests-for', name], { cwd })).stdout.match(
      /igt@[\w-]+/g,
    );
  // Counters that piled up would give the later tests the first one's function.
  expect(await reaching('cmdline_proc_show')).toEqual(['igt@1-first']);
  expect(await reaching('misc_seq_show')).toEqual(['igt@4-last']);
}

it('on a busybox board over ssh, tests are captured one by one, through a panic and a hang', async (context) => {
  const { kernel } = needLab(context);
  needTools(context, 'qemu-system-x86_64', 'busybox', 'dropbear', 'ssh', 'cpio');
  const cwd = scratch({ ...TESTS, ...kunitRoot(kernel), 'tests/.gather': read(ROOT, 'scripts/cov-gather.sh') });
  const board = run(needShared(context, 'guest/board'), [join(kernel, 'bzImage'), 'board', 'tests', 'kunit'], { cwd });
  context.onTestFinished(async () => {
    board.kill();
    await board;
  });
  while (!existsSync(join(cwd, 'board/ssh_config')) && board.exitCode === null)
    await new Promise((resolve) => setTimeout(resolve, 200));
  const ssh = ['-F', 'board/ssh_config', 'board'];
  await succeed('cov-run', ['--target', `ssh ${ssh.join(' ')}`, ...GUARDS, join(cwd, 'tests'), 'results'], { cwd });
  await expectRunThroughPanic(cwd, kernel, 'timeout');
  const ofEveryJob = ['results', ...treesOf(kernel), '--tests-for', 'kernel_clone', '--json'];
  expect((await succeed('cov-info', ofEveryJob, { cwd })).stdout).toMatch(/"background": ?true/);

  const { stdout: processes } = await succeed('ssh', [...ssh, 'ps'], { cwd });
  expect(processes).not.toMatch(/\b(dd|awk)\b/);
  const stdout = { file: join(cwd, 'by-shell.tar.gz') };
  await succeed('ssh', [...ssh, 'sh', join(cwd, 'tests/.gather'), '-'], { cwd, stdout, encoding: 'buffer' });
  const { totals } = JSON.parse(
    (await succeed('cov-info', [stdout.file, ...treesOf(kernel), '--json', '--strict'])).stdout,
  );
  expect(totals.lines.total).toBe(323993);

  const kunit = ['--suite', 'kunit', '-t', '^(cmdline|list_sort|hashtable)$', join(cwd, 'kunit'), 'units'];
  await succeed('cov-run', ['--target', `ssh ${ssh.join(' ')}`, ...kunit], { cwd });
  expect(readJson(cwd, 'units/results.json').tests).toMatchObject({
    cmdline: { result: 'pass' },
    list_sort: { result: 'pass' },
    hashtable: { result: 'pass' },
  });
  const leftBehind = 'cat /proc/modules /sys/module/kunit/parameters/filter_glob';
  expect((await succeed('ssh', [...ssh, leftBehind], { cwd })).stdout).toBe('*.*\n');
});

it('in a virtual machine, tests are captured one by one, through a panic and a frozen guest', async (context) => {
  const { kernel } = needLab(context);
  needTools(context, 'qemu-system-x86_64');
  const cwd = scratch({ ...TESTS, 'tests/3-hangs': '#!/bin/sh\nkill -STOP -1; exec sleep 1000\n' });
  const vm = ['--vm', join(kernel, 'bzImage'), ...ONE_CORE];
  await succeed('cov-run', [...vm, '--no-background', ...GUARDS, 'tests', 'results'], { cwd });
  await expectRunThroughPanic(cwd, kernel, 'incomplete');
  expect(readJson(cwd, 'results/results.json').tests['igt@2-panics'].dmesg).toContain('Kernel panic');
  expect(readdirSync(join(cwd, 'tests'))).not.toContain('mine');
});

it('kernel messages that were lost are said to be, and later tests have theirs again', async (context) => {
  const { kernel } = needLab(context);
  needTools(context, 'qemu-system-x86_64');
  // The runner's reader is a dd. While that is stopped, the log of this boot holds too little for the flood.
  const readers = '$(grep -lx dd /proc/[0-9]*/comm | cut -d/ -f3)';
  const cwd = scratch({
    'tests/1-floods': `#!/bin/sh
sleep 1; kill -STOP ${readers}
for i in $(seq 600); do printf '<7>%0900d\\n' $i >/dev/kmsg; done
kill -CONT ${readers}
`,
    'tests/2-off': '#!/bin/sh\nmv /dev/kmsg /dev/away\n',
    'tests/3-on': '#!/bin/sh\nmv /dev/away /dev/kmsg\n',
    'tests/4-warns': "#!/bin/sh\necho '<3>a warning of ours' >/dev/kmsg\n",
  });
  const vm = ['--vm', join(kernel, 'bzImage'), ...ONE_CORE];
  const { stderr } = await succeed('cov-run', [...vm, 'tests', 'results'], { cwd });
  expect(stderr.match(/were lost|stopped coming/g)).toEqual(['were lost', 'stopped coming', 'stopped coming']);
  expect(readJson(cwd, 'results/results.json').tests).toMatchObject({
    'igt@1-floods': { dmesg: expect.stringContaining('[runner: kernel messages were lost here]') },
    'igt@4-warns': { result: 'dmesg-warn' },
  });
});

it('a kernel that cannot boot under --vm has its missing options named', async (context) => {
  needTools(context, 'qemu-system-x86_64');
  const running = run('cov-run', ['--vm', needShared(context, 'guest/bzImage'), 'tests', 'results'], {
    cwd: scratch(TESTS),
  });
  await expectRefusal(running, /bzImage lacks CONFIG_VIRTIO_CONSOLE, CONFIG_OVERLAY_FS, which --vm needs/);
});
