import { MONITOR, type Settings } from '../results/settings.js';
import { isBadlyTainted, timeoutDivisor } from '../targets/taints.js';

export interface KillOrder {
  /** A timeout is the test's own result. The other reasons leave it incomplete. */
  kind: 'timeout' | 'limit';
  message: string;
  /** For the test's own output. */
  note?: string;
}

/** Decides when a job has taken too long or written too much. Times are in seconds. */
export class Guard {
  private lastActivity: number;
  private subtestStart: number;
  private bytesUsed = 0;

  constructor(
    private readonly settings: Settings,
    now: number,
    private readonly stopSignal = 'SIGQUIT',
  ) {
    this.lastActivity = this.subtestStart = now;
  }

  sawOutput(bytes: number, now: number): void {
    this.lastActivity = now;
    this.bytesUsed += bytes;
  }

  /** `bytesAfter` have come in behind the marker already. */
  sawSubtestStart(bytesAfter: number, now: number): void {
    this.subtestStart = now;
    this.bytesUsed = bytesAfter;
  }

  check(now: number, taints: number): KillOrder | undefined {
    const { abort_mask, inactivity_timeout, per_test_timeout, disk_usage_limit: limit } = this.settings;
    const killing = (why: string): string => `${why}. Killing the current test with ${this.stopSignal}.`;
    const isTainted = (abort_mask & MONITOR.taint) !== 0 && isBadlyTainted(taints);
    const tainted: KillOrder = {
      kind: 'limit',
      message: killing('The kernel is tainted'),
      note: `runner: This test was killed due to a kernel taint (0x${taints.toString(16)}).`,
    };
    if (isTainted && !inactivity_timeout && !per_test_timeout) return tainted;
    const isPast = (timeout: number, since: number): boolean =>
      timeout > 0 && now - since > timeout / (isTainted ? timeoutDivisor(taints) : 1);
    if (isPast(per_test_timeout, this.subtestStart))
      return isTainted ? tainted : { kind: 'timeout', message: killing('Per-test timeout exceeded') };
    if (isPast(inactivity_timeout, this.lastActivity))
      return isTainted ? tainted : { kind: 'timeout', message: killing('Inactivity timeout exceeded') };
    if (limit === 0 || this.bytesUsed <= limit) return undefined;
    const note = `runner: This test was killed due to exceeding disk usage limit. (Used ${this.bytesUsed} bytes, limit ${limit})`;
    return { kind: 'limit', message: killing('Disk usage limit exceeded'), note };
  }
}
