import { expect, it } from 'vitest';
import { reportsKernelFault } from '../../src/results/kernel-faults.js';

it.for([
  ['WARNING: CPU: 1 PID: 80 at mm/gup.c:229 try_grab_page+0x1/0x90', true],
  ['WARNING: mm/gup.c:229 at try_grab_page+0x1/0x90, CPU#1: test/80', true],
  ['WARNING: possible circular locking dependency detected', true],
  ['WARNING: suspicious RCU usage', true],
  ['WARNING: bad unlock balance detected!', true],
  ['BUG: KASAN: use-after-free in f+0x1/0x2', true],
  ['BUG kmalloc-64 (Not tainted): Poison overwritten', true],
  ['watchdog: BUG: soft lockup - CPU#0 stuck for 22s!', true],
  ['kernel BUG at fs/inode.c:613!', true],
  ['UBSAN: shift-out-of-bounds in fs/x.c:1:2', true],
  ['Oops: general protection fault, probably for non-canonical address', true],
  ['Internal error: Oops: 0000000096000004 [#1] SMP', true],
  ['WARNING: The mand mount option has been deprecated and', false],
  ['WARNING: the block size is unusual', false],
  ['EXT4-fs warning (device loop0): ext4_resize_fs: not supported', false],
  ['DEBUG: a message of a driver', false],
  ['traps: test[80] general protection fault ip:401000 sp:7ffc error:0', false],
])('"%s" reports a fault of the kernel: %s', ([message, isFault]) => {
  expect(reportsKernelFault(`<4> [1.000000] first\n<4> [1.000001] ${message}\n`)).toBe(isFault);
});
