import { compileRegex } from '@kernel-cov/core';
import type { Steps } from './steps.js';

type Step = Exclude<keyof Steps, 'recover'>;

/** In running order. The idle cases come first: if they fail, an open file is not the cause of later failures. */
export const SUBTESTS: Record<string, { description: string; steps: Step[] }> = {
  'unbind-rebind': {
    description: 'Unbind the driver from an idle device, and bind it again.',
    steps: ['unbind', 'bind', 'checkHealth'],
  },
  'unplug-rescan': {
    description: 'Remove an idle device, and find it again.',
    steps: ['unplug', 'rescan', 'checkHealth'],
  },
  'hotunbind-rebind': {
    description: 'Unbind an open device, close it, then bind.',
    steps: ['hold', 'unbind', 'release', 'bind', 'checkHealth'],
  },
  'hotunplug-rescan': {
    description: 'Remove an open device, close it, then rescan.',
    steps: ['hold', 'unplug', 'release', 'rescan', 'checkHealth'],
  },
  hotrebind: {
    description: 'Unbind and bind a device that stays open.',
    steps: ['hold', 'unbind', 'bind', 'checkHealth'],
  },
  hotreplug: {
    description: 'Remove and rescan a device that stays open.',
    steps: ['hold', 'unplug', 'rescan', 'checkHealth'],
  },
  'hotrebind-lateclose': {
    description: 'Unbind and bind an open device, then close the old node.',
    steps: ['hold', 'unbind', 'bind', 'release', 'checkHealth'],
  },
  'hotreplug-lateclose': {
    description: 'Remove and rescan an open device, then close the old node.',
    steps: ['hold', 'unplug', 'rescan', 'release', 'checkHealth'],
  },
  'workload-unbind': {
    description: 'Unbind a device under a running workload, then bind.',
    steps: ['startWorkload', 'unbind', 'stopWorkload', 'bind', 'checkHealth'],
  },
  'workload-unplug': {
    description: 'Remove a device under a running workload, then rescan.',
    steps: ['startWorkload', 'unplug', 'stopWorkload', 'rescan', 'checkHealth'],
  },
};

/** Translates `*`, `?`, `[a-z]` and `[!a-z]` to a regular expression, and escapes all other punctuation. */
function wildcardsToRegex(pattern: string): string {
  return pattern.replace(/\[[!^]?[\w-]+\]|\W/g, (token) => {
    if (token === '*') return '.*';
    if (token === '?') return '.';
    const isCharacterClass = token.length > 1;
    return isCharacterClass ? token.replace('[!', '[^') : `\\${token}`;
  });
}

/** The subtests that IGT's `--run-subtest` patterns choose: wildcards between commas, `!` to negate, and the last match wins. */
export function chooseSubtests(patterns: string): string[] {
  const rules = patterns.split(',').map((pattern) => {
    const source = wildcardsToRegex(pattern.replace(/^!/, ''));
    return { chooses: !pattern.startsWith('!'), regex: compileRegex(`^${source}$`, '--run-subtest', 'i') };
  });
  return Object.keys(SUBTESTS).filter((name) => rules.findLast(({ regex }) => regex.test(name))?.chooses);
}
