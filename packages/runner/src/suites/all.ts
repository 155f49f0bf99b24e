import { CovError } from '@kernel-cov/core';
import type { Settings } from '../results/settings.js';
import { igt } from './igt/suite.js';
import { kselftest } from './kselftest/suite.js';
import { kunit } from './kunit/suite.js';
import { ltp } from './ltp/suite.js';
import { plain } from './plain/suite.js';
import type { Suite } from './suite.js';
import { xfstests } from './xfstests/suite.js';

const SUITES = { igt, plain, kselftest, kunit, ltp, xfstests } satisfies Record<string, Suite>;

export type SuiteName = keyof typeof SUITES;
export const SUITE_NAMES = Object.keys(SUITES) as SuiteName[];

/** A run that names no suite has IGT's names, also where its programs are plain ones. */
export function suiteOf({ suite }: Pick<Settings, 'suite'>): Suite {
  const name = suite || 'igt';
  if (Object.hasOwn(SUITES, name)) return SUITES[name as SuiteName];
  throw new CovError(
    `the suite "${name}" is not known`,
    `Choose from ${SUITE_NAMES.join(', ')}, or upgrade kernel-cov.`,
  );
}
