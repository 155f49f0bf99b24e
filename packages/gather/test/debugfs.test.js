import { expect, it } from 'vitest';
import { explainAccess, KERNEL_GCOV_DIRECTORY } from '../src/debugfs.js';

const MOUNTED = ['/sys/kernel/debug'];

it.each([
  ['ENOENT', { isRoot: true, debugfsMounts: [] }, /debugfs is not mounted.*mount -t debugfs/],
  ['ENOENT', { isRoot: true, debugfsMounts: MOUNTED }, /no gcov support.*CONFIG_GCOV_KERNEL/],
  ['EACCES', { isRoot: false, debugfsMounts: MOUNTED }, /only root.*as root/],
  ['EPERM', { isRoot: true, debugfsMounts: MOUNTED }, /lockdown.*Secure Boot/],
])('%s on %j gets its own cause and remedy', (code, facts, expected) => {
  const { message, hint } = explainAccess(KERNEL_GCOV_DIRECTORY, { code }, facts);
  expect(`${message} ${hint}`).toMatch(expected);
});
