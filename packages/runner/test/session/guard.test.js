import { expect, it } from 'vitest';
import { defaultSettings } from '../../src/results/settings.js';
import { Guard } from '../../src/session/guard.js';

it('a taint shortens the timeouts, or with none, kills at once; a new subtest restarts the clock', () => {
  const guardWith = (settings) => new Guard({ ...defaultSettings(), abort_mask: 1, ...settings }, 0);
  const guard = guardWith({ per_test_timeout: 100 });
  const kinds = [
    [11, 0],
    [101, 0],
    [11, 0x80],
    [11, 0x4200],
    [51, 0x4200],
    [11, 0x1000],
  ].map(([now, taints]) => guard.check(now, taints)?.kind);
  expect(kinds).toEqual([undefined, 'timeout', 'limit', undefined, 'limit', undefined]);
  guard.sawSubtestStart(0, 90);
  expect(guard.check(101, 0)).toBeUndefined();
  expect(guardWith({}).check(0, 0x200).note).toContain('kernel taint (0x200)');
});
