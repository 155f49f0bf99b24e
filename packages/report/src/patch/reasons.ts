/** What stands in the way of judging a changed line, with the status that it gives and what to do about it. */
export const OBSTACLES = {
  'object skipped': {
    status: 'unknown',
    cause: 'its object was skipped',
    remedy: 'mend what the warning about that object says, and measure again',
  },
  'note missing': {
    status: 'unknown',
    cause: 'its object was never loaded, and its note cannot be read',
    remedy: 'give -O the object tree of the build that was measured',
  },
  'input skipped': {
    status: 'unknown',
    cause: 'a skipped input may have measured it',
    remedy: 'mend what the warning about that input says',
  },
  'record dropped': {
    status: 'unknown',
    cause: 'its record in the tracefile is unreadable',
    remedy: 'capture it again',
  },
  'filtered database': {
    status: 'unknown',
    cause: "a database's filters dropped lines or branches of its file",
    remedy: 'make the database without filters, and filter when asking',
  },
  'open exclusion': {
    status: 'unknown',
    cause: 'an LCOV_EXCL_START that is never closed took its count away',
    remedy: 'add the LCOV_EXCL_STOP',
  },
  'older coverage': {
    status: 'unknown',
    cause: 'the coverage is from before the patch',
    remedy: 'measure the patched kernel, or find the tests to run with --select',
  },
  'newer source': {
    status: 'unknown',
    cause: 'the source was changed after it was built or measured',
    remedy: 'build and measure again, or if only its time changed, as in a rebase, pass --ignore-times',
  },
  'other source': {
    status: 'unknown',
    cause: 'the coverage is of another version of the source',
    remedy: 'give -k the commit that was built, or build and measure again',
  },
  'diff mismatch': {
    status: 'unknown',
    cause: 'the diff does not match the source',
    remedy: 'give -k the tree that it applies to',
  },
  'ambiguous hunk': {
    status: 'unknown',
    cause: 'a hunk has moved, and the diff fits several places',
    remedy: 'make the diff again from this tree, or with more context',
  },
  'binary diff': {
    status: 'unknown',
    cause: 'the diff takes it for binary, and does not show its lines',
    remedy: 'make the diff with --text',
  },
  'ambiguous path': {
    status: 'unknown',
    cause: 'its path may be that of several files',
    remedy: 'make the diff from the top of the tree',
  },
  'not built': {
    status: 'not instrumented',
    cause: 'not built',
    remedy: 'turn on its config option and GCOV_PROFILE, and name the build with -O',
  },
  'not profiled': {
    status: 'not instrumented',
    cause: 'not profiled',
    remedy: 'set GCOV_PROFILE := y in its Makefile, and measure again',
  },
  'not in tree': {
    status: 'not instrumented',
    cause: 'not in -k',
    remedy: 'give -k the tree that the diff applies to',
  },
  'compiled out': {
    status: 'not instrumented',
    cause: 'left out of the build',
    remedy: 'turn on the config options that it depends on',
  },
  'depends on config': {
    status: 'not instrumented',
    cause: 'it has no count, and IS_ENABLED() decides whether it is built',
    remedy: 'measure a kernel with that option set the other way',
  },
  'unused or folded': {
    status: 'not instrumented',
    cause: 'its function has no counts, being unused in this config or folded into its callers',
    remedy: 'build a caller, or mark it noinline while you measure',
  },
  renumbered: {
    status: 'not instrumented',
    cause: 'its counts may be on other lines, through #line or an #include inside a function',
    remedy: 'check it some other way',
  },
  'not C': {
    status: 'not instrumented',
    cause: 'not C, so gcov cannot measure it',
    remedy: 'check it some other way',
  },
} as const;

export type Obstacle = keyof typeof OBSTACLES;

/** Why a changed line has its status. Later versions may add reasons. */
export type PatchReason =
  'measured' | 'inferred' | 'never loaded' | 'no code' | 'optimized' | 'in a macro' | 'excluded' | Obstacle;

export const isObstacle = (reason: PatchReason): reason is Obstacle => reason in OBSTACLES;

export interface Verdict {
  status: 'run' | 'not run' | 'not instrumented' | 'unknown';
  reason: PatchReason;
  count: number | null;
}

export const NO_CODE: Verdict = { status: 'not instrumented', reason: 'no code', count: null };

export const verdictForObstacle = (reason: Obstacle): Verdict => ({
  status: OBSTACLES[reason].status,
  reason,
  count: null,
});
