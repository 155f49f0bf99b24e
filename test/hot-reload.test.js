import { beforeEach, describe, expect, it } from 'vitest';
import { binOf, run, succeed } from './support/commands.js';
import { read, readJson } from './support/files.js';
import { GUEST_TEST_TIMEOUT, inGuest } from './support/guest.js';
import { needCorpus, needShared, needTools, treesOf } from './support/needs.js';

const SUBTESTS = [
  'unbind-rebind',
  'unplug-rescan',
  'hotunbind-rebind',
  'hotunplug-rescan',
  'hotrebind',
  'hotreplug',
  'hotrebind-lateclose',
  'hotreplug-lateclose',
  'workload-unbind',
  'workload-unplug',
];

// Outside the guest, no test names a device that exists.
describe('cov-hot-reload', () => {
  it('lists its subtests, the plain ones first', async () => {
    expect((await succeed('cov-hot-reload', ['--list-subtests'])).stdout).toBe(`${SUBTESTS.join('\n')}\n`);
  });

  it('gives their full names with --show-testlist', async () => {
    expect((await succeed('cov-hot-reload', ['--show-testlist'])).stdout).toMatch(
      /^igt@cov-hot-reload@unbind-rebind\n/,
    );
  });

  it.each([
    [[], /No device named/],
    [['--device', 'no-such-device'], /No device no-such-device/],
    [['--device', '../..'], /No device/],
  ])('given %j, skips and never picks a device itself', async (args, reason) => {
    const { stdout, exitCode } = await run('cov-hot-reload', [...args, '--run-subtest', 'hotrebind']);
    expect(stdout.split('\n')).toEqual([expect.stringMatching(reason), 'Subtest hotrebind: SKIP (0.000s)', '']);
    expect(exitCode).toBe(77);
  });

  it("chooses subtests by IGT's patterns, in any case, and the last match wins", async () => {
    const { stdout } = await run('cov-hot-reload', ['--run-subtest', 'HOT*,!*close,!hot[u]n*']);
    expect(stdout.match(/^Subtest .*/gm)).toEqual([
      'Subtest hotrebind: SKIP (0.000s)',
      'Subtest hotreplug: SKIP (0.000s)',
    ]);
  });

  it('exits 79 for a subtest that it lacks', async () => {
    expect(await run('cov-hot-reload', ['--run-subtest', 'nothing'])).toMatchObject({
      exitCode: 79,
      stderr: 'Unknown subtest: nothing\n',
    });
  });
});

describe('in a real kernel', () => {
  const files = {
    'tests/warns': '#!/bin/sh\necho "<4>toy: something is wrong" >/dev/kmsg\n',
    'tests/noise': '#!/bin/sh\necho "<4>toy: known noise" >/dev/kmsg\n',
    // These have a run of their own, without captures: on a busy host one can take longer than the short margin.
    'guarded/watched': '#!/bin/sh\n! echo V 2>/dev/null >/dev/watchdog0\n',
    'guarded/outlasts': '#!/bin/sh\nsleep 12\n',
    work: '#!/bin/sh\nexec 3<"$COV_DEVICE_NODE"; while :; do sleep 1; done\n',
    fickle: '#!/bin/sh\n[ ! -e checked ] && touch checked\n',
    // An emulated kernel on a busy host complains of its own late timers.
    ignore: 'known noise\nhrtimer: interrupt took\nclocksource\nsched: RT throttling\n',
  };
  const scriptFor = (corpus) => `ln -s ${binOf('cov-hot-reload')} tests/cov-hot-reload
    cov-run --coverage-per-test --per-test-timeout 300 --dmesg-ignore ignore -e COV_DEVICE=0000:00:02.0 -e COV_WORKLOAD=$PWD/work tests results
    modprobe -d ${corpus}/modules softdog soft_margin=8
    cov-run --use-watchdog --dmesg-ignore ignore guarded watched
    echo V >/dev/watchdog0; echo $? >watchdog-is-free
    cov-hot-reload --device 00:02.0 --health ./fickle >broken.log 2>&1; echo "status $?" >>broken.log
    ls /sys/bus/pci/drivers/bochs-drm >>broken.log
    echo 512 >/proc/sys/kernel/tainted
    cov-run --abort-on-monitored-error -t warns tests tainted; echo $? >tainted.status`;
  const fullNames = SUBTESTS.map((name) => `igt@cov-hot-reload@${name}`);

  let corpus;
  let booted;
  let cwd;
  // A boot is slow, so all these tests read the files of one. It is not in beforeAll, which cannot skip with a reason.
  beforeEach(async (context) => {
    corpus = needCorpus(context, 'drm-gcc12');
    needShared(context, 'guest/boot');
    needTools(context, 'qemu-system-x86_64', 'modprobe');
    booted ??= inGuest(context, scriptFor(corpus), files);
    cwd = await booted;
  }, GUEST_TEST_TIMEOUT);

  function verdictsIn(results) {
    const { tests } = readJson(cwd, results, 'results.json');
    return Object.fromEntries(Object.entries(tests).map(([name, { result }]) => [name, result]));
  }

  it('every subtest passes under cov-run', () => {
    const verdicts = Object.entries(verdictsIn('results')).filter(([name]) => name.startsWith('igt@cov-hot-reload'));
    const allPass = Object.fromEntries(fullNames.map((name) => [name, 'pass']));
    expect(Object.fromEntries(verdicts), read(cwd, 'results/results.json')).toEqual(allPass);
  });

  it('a warning in the kernel log marks its test, unless --dmesg-ignore lists it', () => {
    expect(verdictsIn('results')).toMatchObject({ 'igt@warns': 'dmesg-warn', 'igt@noise': 'pass' });
  });

  it('cov-run holds the watchdog during a test, and feeds it past its margin', () => {
    expect(verdictsIn('watched')).toEqual({ 'igt@watched': 'pass', 'igt@outlasts': 'pass' });
  });

  it('cov-run releases the watchdog when it ends', () => {
    expect(read(cwd, 'watchdog-is-free')).toBe('0\n');
  });

  it.each(['bochs_pci_remove', 'bochs_pci_probe'])(
    '%s is reached by every subtest, and no other test',
    async (name) => {
      const { stdout } = await succeed('cov-info', ['results', ...treesOf(corpus), '--strict', '--tests-for', name], {
        cwd,
      });
      expect(stdout.trim().split('\n')).toEqual(fullNames.toSorted());
    },
  );

  it('the report counts one probe and one remove for each subtest', async () => {
    await succeed('cov-report', ['-r', 'results', ...treesOf(corpus), '-o', 'html'], { cwd });
    const page = read(cwd, 'html/source/drivers/gpu/drm/tiny/bochs.c.html');
    expect(page.match(/class=hit>.*<var>10<\/var><bdi>10<.* bochs_pci_(probe|remove)\(/g)).toHaveLength(2);
  });

  it('a device that stays unhealthy aborts the run, and is left bound', () => {
    expect(read(cwd, 'broken.log')).toMatch(
      /The device stays broken.*Subtest unbind-rebind: FAIL \S+\nstatus 112\n0000:00:02.0\n/s,
    );
  });

  it('a tainted kernel aborts cov-run before any test', () => {
    expect(read(cwd, 'tainted.status')).toBe('1\n');
    expect(verdictsIn('tainted')).toEqual({ 'igt@warns': 'notrun', 'igt@runner@aborted': 'fail' });
    expect(read(cwd, 'tainted/aborted.txt')).toMatch(/Kernel badly tainted \(0x\w+, 0x200\)/);
  });
});
