import { expect, it, vi } from 'vitest';
import { succeed } from './support/commands.js';
import { read } from './support/files.js';
import { GUEST_TEST_TIMEOUT, inGuest } from './support/guest.js';
import { needCorpus, treesOf } from './support/needs.js';

vi.setConfig({ testTimeout: GUEST_TEST_TIMEOUT });

it('both hooks capture a live kernel, and each reason that they cannot has its own message', async (context) => {
  const corpus = needCorpus(context, 'drm-gcc12');
  const cwd = await inGuest(
    context,
    `set -e
    cov-gather boot
    cov-capture --reset
    : </dev/dri/card0
    cov-gather opened
    IGT_KERNEL_TREE=${corpus}/build cov-capture captured >hook.log

    set +e
    cp "$(readlink -f /run/bin/cov-gather)" /run/hook
    cp "$(command -v node)" /run/node
    (cd /run; setpriv --reuid 1000 /run/node /run/hook - 2>&1 >/dev/null) >not-root.log
    mkdir /run/small; mount -t tmpfs -o size=16k tmpfs /run/small
    cov-gather /run/small/out 2>full.log; ls -A /run/small >>full.log
    umount /sys/kernel/debug
    cov-gather out 2>unmounted.log
    true`,
  );
  const calls = async (input) => {
    await succeed('cov-report', ['-r', input, ...treesOf(corpus), '-o', 'html', '-f', '--strict'], { cwd });
    const merged = read(cwd, 'html/merged.info');
    return ['drm_open', 'drm_core_init', 'bochs_pci_probe'].map((name) =>
      Number(new RegExp(`FNDA:(\\d+),${name}\n`).exec(merged)[1]),
    );
  };
  expect(await calls('boot.tar.gz')).toEqual([0, 1, 1]);
  expect(await calls('opened.tar.gz')).toEqual([1, 0, 0]);
  expect(await calls('captured.info')).toEqual([1, 0, 0]);
  expect(read(cwd, 'html/source/drivers/gpu/drm/drm_file.c.html')).toMatch(/class=hit>.* drm_open\(/);
  expect(read(cwd, 'hook.log')).toContain('Code coverage wrote to captured.info');
  expect(read(cwd, 'not-root.log')).toMatch(/^cov-gather: .*only root.*\n$/);
  expect(read(cwd, 'full.log')).toMatch(/^cov-gather: .*the disk is full.*\n$/);
  expect(read(cwd, 'unmounted.log')).toMatch(/^cov-gather: .*debugfs is not mounted.*mount -t debugfs.*\n$/);
});
