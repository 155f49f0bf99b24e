import { readOrEmpty } from '@kernel-cov/core';
import { tellKernel } from './kernel.js';

const SCORE_FILE = '/proc/self/oom_score_adj';
const NEVER_KILL = '-1000';

/** The score that we had before, for as long as we are protected. */
let ordinaryScore: string | undefined;

/** Keeps the OOM killer away from the runner, if we may: that takes root. Returns what undoes it. */
export function protectFromOomKiller(): () => void {
  const before = readOrEmpty(SCORE_FILE).trim();
  if (ordinaryScore !== undefined || before === '') return () => {};
  // Tests must stay killable also where we were started by a protected daemon.
  ordinaryScore = before === NEVER_KILL ? '0' : before;
  tellKernel(SCORE_FILE, NEVER_KILL);
  return () => {
    tellKernel(SCORE_FILE, before);
    ordinaryScore = undefined;
  };
}

/** A child inherits our score, and Node has no step between fork and exec. So we drop the protection while we fork. */
export function asMortal<T>(spawnChild: () => T): T {
  if (ordinaryScore === undefined) return spawnChild();
  tellKernel(SCORE_FILE, ordinaryScore);
  try {
    return spawnChild();
  } finally {
    tellKernel(SCORE_FILE, NEVER_KILL);
  }
}
