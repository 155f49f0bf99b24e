import { describe, expect, it } from 'vitest';
import { binOf, run, succeed } from './support/commands.js';
import { read, readJson } from './support/files.js';
import { inGuest } from './support/guest.js';
import { needCorpus, treesOf } from './support/needs.js';

const SUBTESTS =
  'unbind-rebind unplug-rescan hotunbind-rebind hotunplug-rescan hotrebind hotreplug hotrebind-lateclose hotreplug-lateclose workload-unbind workload-unplug'.split(
    ' ',
  );

// Outside the guest, no test names a device that exists.
describe('cov-hot-reload', () => {
  it('lists its subtests, the plain ones first', async () => {
    expect((await succeed('cov-hot-reload', ['--list-subtests'])).stdout).toBe(`${SUBTESTS.join('\n')}\n`);
    expect((await succeed('cov-hot-reload', ['--show-testlist'])).stdout).toMatch(
      /^igt@cov-hot-reload@unbind-rebind\n/,
    );
  });

  it.each([
    [[], /No device named/],
    [['--device', 'no-such-device'], /No device no-such-device/],
    [['--device', '../..'], /No device/],
  ])('skips with %j, and picks none itself', async (args, reason) => {
    const { stdout, exitCode } = await run('cov-hot-reload', [...args, '--run-subtest', 'HOT*,!*close,!hot[u]n*']);
    expect([exitCode, stdout.split('\n')]).toEqual([
      77,
      [expect.stringMatching(reason), 'Subtest hotrebind: SKIP (0.000s)', 'Subtest hotreplug: SKIP (0.000s)', ''],
    ]);
  });

  it('exits 79 for a subtest that it lacks', async () => {
    expect(await run('cov-hot-reload', ['--run-subtest', 'nothing'])).toMatchObject({
      exitCode: 79,
      stderr: 'Unknown subtest: nothing\n',
    });
  });
});

it('in a real kernel, cov-run runs it under a watchdog, and the report shows probe and remove reached', async (context) => {
  const corpus = needCorpus(context, 'drm-gcc12');
  const files = {
    'tests/warns': '#!/bin/sh\necho "<4>toy: something is wrong" >/dev/kmsg\n',
    'tests/noise': '#!/bin/sh\necho "<4>toy: known noise" >/dev/kmsg\n',
    'tests/watched': '#!/bin/sh\n! echo V 2>/dev/null >/dev/watchdog0\n',
    'tests/outlasts': '#!/bin/sh\nsleep 12\n',
    work: '#!/bin/sh\nexec 3<"$COV_DEVICE_NODE"; while :; do sleep 1; done\n',
    fickle: '#!/bin/sh\n[ ! -e checked ] && touch checked\n',
    // An emulated kernel on a busy host complains of its own late timers.
    ignore: 'known noise\nhrtimer: interrupt took\nclocksource\nsched: RT throttling\n',
  };
  const cwd = await inGuest(
    context,
    `modprobe -d ${corpus}/modules softdog soft_margin=8
    ln -s ${binOf('cov-hot-reload')} tests/cov-hot-reload
    cov-run --coverage-per-test --use-watchdog --per-test-timeout 100 --dmesg-ignore ignore -e COV_DEVICE=0000:00:02.0 -e COV_WORKLOAD=$PWD/work tests results
    echo V >/dev/watchdog0; echo $? >watchdog-is-free
    cov-hot-reload --device 00:02.0 --health ./fickle >broken.log 2>&1; echo "status $?" >>broken.log
    ls /sys/bus/pci/drivers/bochs-drm >>broken.log
    echo 512 >/proc/sys/kernel/tainted
    cov-run --abort-on-monitored-error -t warns tests tainted; echo $? >tainted.status`,
    files,
  );
  const verdicts = (results) =>
    Object.fromEntries(
      Object.entries(readJson(cwd, results, 'results.json').tests).map(([name, { result }]) => [name, result]),
    );
  const names = SUBTESTS.map((name) => `igt@cov-hot-reload@${name}`);
  expect(verdicts('results'), read(cwd, 'results/results.json')).toEqual({
    ...Object.fromEntries(names.map((name) => [name, 'pass'])),
    'igt@warns': 'dmesg-warn',
    'igt@noise': 'pass',
    'igt@watched': 'pass',
    'igt@outlasts': 'pass',
  });
  expect(read(cwd, 'watchdog-is-free')).toBe('0\n');
  for (const name of ['bochs_pci_remove', 'bochs_pci_probe']) {
    const { stdout } = await succeed('cov-info', ['results', ...treesOf(corpus), '--strict', '--tests-for', name], {
      cwd,
    });
    expect(stdout.trim().split('\n')).toEqual(names.toSorted());
  }
  await succeed('cov-report', ['-r', 'results', ...treesOf(corpus), '-o', 'html'], { cwd });
  expect(
    read(cwd, 'html/source/drivers/gpu/drm/tiny/bochs.c.html').match(
      /class=hit>.*<td>10<td>10<.* bochs_pci_(probe|remove)\(/g,
    ),
  ).toHaveLength(2);

  expect(read(cwd, 'broken.log')).toMatch(
    /The device stays broken.*Subtest unbind-rebind: FAIL \S+\nstatus 112\n0000:00:02.0\n/s,
  );
  expect([read(cwd, 'tainted.status'), verdicts('tainted')]).toEqual([
    '1\n',
    { 'igt@warns': 'notrun', 'igt@runner@aborted': 'fail' },
  ]);
  expect(read(cwd, 'tainted/aborted.txt')).toMatch(/Kernel badly tainted \(0x\w+, 0x200\)/);
});
