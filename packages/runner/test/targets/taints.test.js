import { expect, it } from 'vitest';
import { abortReason } from '../../src/targets/taints.js';

it('lockdep that has turned itself off aborts the run', () => {
  expect(abortReason(0, ' lock-classes: 7\n debug_locks:     1\n')).toBeUndefined();
  expect(abortReason(0, ' lock-classes: 7\n debug_locks:     0\n')).toMatch(/^Lockdep not active/);
});
