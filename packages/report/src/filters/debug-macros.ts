import { UsageError } from '@kernel-cov/core';

const LEVEL = 'emerg|alert|crit|err|error|warn|warning|notice|info';

/** Names that mean logging or an assertion wherever they stand. docs/filters.md lists them for users. */
const KNOWN_NAMES = [
  /printk|^print_hex_dump/i,
  new RegExp(`^(pr|dev|netdev|netif|drm)_(${LEVEL}|cont|debug|devel|v?dbg)(_|$)`),
  /(^|_)(WARN|BUG|ASSERT)(_|$)|^MISSING_CASE$/,
  /^_*assert(_|$)|_assert_\w*(held|locked)|^xe_(\w+_)?assert(_msg)?$/,
  /(^|_)lockdep_/,
  /^trace_|^ACPI_FUNCTION_TRACE/,
];
/**
 * Each subsystem wraps printk under names of its own, such as ext4_warning and GT_TRACE. Ordinary functions have such
 * words too, as fill_info does, so these count only if they are given a string.
 */
const LOGGING_WORD = new RegExp(`(^|_)(${LEVEL}|trace|[a-z]?dbg|[a-z]?debug)(_|$)`, 'i');
/** These read or store something, or write output that was asked for, as err_printf does to an error dump. */
const NOT_LOGGING = /(^|_)(get|set)_|printf/i;
/** These define functions and variables, whatever else their names say. */
const DEFINITION = /^(DEFINE|DECLARE)_|TRACE_EVENT/;

/** Tells logging and assertions from other calls. */
export class DebugMacros {
  private readonly usersNames: RegExp[];

  /** In the user's own names, `*` stands for any characters. */
  constructor(names: readonly string[]) {
    this.usersNames = names.map((name) => {
      if (!/^[\w*]+$/.test(name))
        throw new UsageError(
          `--debug-macro '${name}' is not the name of a macro`,
          "Give one name to each flag, such as my_log or 'MY_CHECK_*'.",
        );
      return new RegExp(`^${name.replace(/\*+/g, '\\w*')}$`);
    });
  }

  includes(name: string, hasString: boolean): boolean {
    if (this.usersNames.some((regex) => regex.test(name))) return true;
    if (DEFINITION.test(name)) return false;
    if (KNOWN_NAMES.some((regex) => regex.test(name))) return true;
    return hasString && LOGGING_WORD.test(name) && !NOT_LOGGING.test(name);
  }
}
