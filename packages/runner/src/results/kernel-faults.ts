/** How the kernel's reports of its own faults begin. "WARNING:" alone also starts notices, as of a deprecated option. */
const FAULT_HEADINGS = [
  // WARN(), in its older and its newer form.
  /WARNING: (CPU: \d+|at \S+:\d+|.*, CPU#\d+)/,
  // lockdep.
  /WARNING: .*(\block\b|locking|\bunlock\b|locks held|RCU usage)/,
  /(watchdog: )?BUG[: ]/,
  /kernel BUG at /,
  /UBSAN: /,
  /Oops\b/,
  /general protection fault/,
  /Unable to handle kernel /,
  /Internal error: /,
  /Kernel panic /,
];
const FAULT = new RegExp(`^<\\d> \\[[\\d.]+\\] (${FAULT_HEADINGS.map(({ source }) => source).join('|')})`, 'm');

/** Whether a test's `dmesg-warnings` hold a WARN, a BUG or an oops, and not only messages at the level of a warning. */
export const reportsKernelFault = (warnings: string): boolean => FAULT.test(warnings);
