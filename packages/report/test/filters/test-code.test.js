import { expect, it } from 'vitest';
import { isTestCode } from '../../src/filters/test-code.js';

it.each([
  'lib/kunit/executor.c',
  'include/kunit/resource.h',
  'lib/fan_kunit.c',
  'lib/test_fan.c',
  'fs/fan/inode-test.c',
  'drivers/fan/tests/helpers.c',
  'drivers/fan/selftests/mock.c',
  'drivers/fan/selftest_spin.c',
  'tools/testing/fan/mock.c',
  '/home/me/fan/tests/mock.c',
])('%s is test code', (name) => expect(isTestCode(name)).toBe(true));

it.each(['mm/memtest.c', 'drivers/fan/latest.c', 'drivers/attest/a.c', 'net/bpf/test_run.c', '/home/tests/fan/core.c'])(
  '%s is not',
  (name) => expect(isTestCode(name)).toBe(false),
);
