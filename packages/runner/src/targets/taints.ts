import { MONITOR } from '../results/settings.js';
import type { Target } from './target.js';

/** A machine check, a bad page, an oops or a warning. */
const BAD_TAINTS = 0x2b0;
const TAINT_WARN = 1 << 9;
const TAINT_SOFT_LOCKUP = 1 << 14;

export const isBadlyTainted = (taints: number): boolean => (taints & BAD_TAINTS) !== 0;

/** A tainted kernel is given less time, unless it has only been slow. */
export function timeoutDivisor(taints: number): number {
  const hasOnlyBeenSlow = (taints & BAD_TAINTS) === TAINT_WARN && (taints & TAINT_SOFT_LOCKUP) !== 0;
  return hasOnlyBeenSlow ? 2 : 10;
}

/** Why the run must stop, going by the taint mask and the text of /proc/lockdep_stats. */
export function abortReason(taints: number, lockdep: string): string | undefined {
  if (/^ *debug_locks: *(?!1\s*$)\d/m.test(lockdep))
    return `Lockdep not active\n\n/proc/lockdep_stats contents:\n${lockdep}`;
  if (!isBadlyTainted(taints)) return undefined;
  return `Kernel badly tainted (0x${taints.toString(16)}, 0x${(taints & BAD_TAINTS).toString(16)}) (check dmesg for details):\n`;
}

/** Why the run must stop, if one of the conditions in `mask` holds on the target. */
export async function findAbortReason(target: Target, mask: number): Promise<string | undefined> {
  const taints = mask & MONITOR.taint ? await target.readTaints() : 0;
  const lockdep = mask & MONITOR.lockdep ? await target.files.read('/proc/lockdep_stats') : undefined;
  return abortReason(taints, lockdep?.toString() ?? '');
}
