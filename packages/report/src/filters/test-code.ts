const TEST_DIRECTORY = /^(kunit|tests?|selftests?)$/;
/** Such as list-test.c, test_sort.c, cmdline_kunit.c and i915_selftest.h, but not memtest.c. */
const TEST_FILE = /^test[-_]|[-_]tests?\.\w+$|(^|[-_])(kunit|selftests?)[-_.]/;
/** It is named like a test, and implements a command of bpf(2). */
const NOT_A_TEST = 'net/bpf/test_run.c';

/** Whether a file is a KUnit test, a selftest or a part of their frameworks, going by the kernel's habits of naming. */
export function isTestCode(name: string): boolean {
  if (name === NOT_A_TEST) return false;
  const parts = name.split('/');
  // The upper directories of a file outside the tree are the user's own, and may be called anything.
  const directories = parts.slice(name.startsWith('/') ? -2 : 0, -1);
  return (
    name.startsWith('tools/testing/') ||
    TEST_FILE.test(parts.at(-1)!) ||
    directories.some((directory) => TEST_DIRECTORY.test(directory))
  );
}
