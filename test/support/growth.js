import { expect, vi } from 'vitest';

/** The numbers from 0 up to, but not including, `count`. */
export const upTo = (count) => Array.from({ length: count }, (_, index) => index);

/**
 * Checks that `work(size)` makes little more than ten times the calls of `owner[method]` for ten times the size.
 * Calls are counted rather than timed, so that a busy machine cannot fail the test.
 */
export function expectLinearGrowth(owner, method, work) {
  function callsAtSize(size) {
    const spy = vi.spyOn(owner, method);
    try {
      work(size);
      return spy.mock.calls.length;
    } finally {
      spy.mockRestore();
    }
  }
  expect(callsAtSize(1000)).toBeLessThan(15 * callsAtSize(100));
}
