import { spawn } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

/** A machine with nothing to boot: its firmware starts and asks for a reboot, which ends QEMU. */
const FIRMWARE_ONLY = ['-nodefaults', '-no-reboot', '-display', 'none', '-boot', 'reboot-timeout=0'];
/** Where KVM works, it is about as quick at that as emulation. These leave room for a busy machine. */
const LEAST_PATIENCE_MS = 1000;
const TIMES_AS_LONG_AS_EMULATION = 3;
const LONGEST_TRIAL_MS = 30_000;

/** The words that tell QEMU whether to use KVM. There are none if the user's own words for QEMU say so. */
export async function acceleratorArguments(qemu: string, usersWords: readonly string[]): Promise<string[]> {
  if (usersWords.some((word) => /^--?(accel|enable-kvm)$|(^|,)accel=/.test(word))) return [];
  const useKvm = mayOpenKvm() && (await kvmKeepsUp(qemu));
  // QEMU goes on to the next accelerator if one cannot be used.
  return useKvm ? ['-accel', 'kvm', '-accel', 'tcg'] : ['-accel', 'tcg'];
}

function mayOpenKvm(): boolean {
  try {
    accessSync('/dev/kvm', constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

/**
 * Inside some virtual machines /dev/kvm has no hardware behind it (kvm_pvm is one such), and interprets an ordinary
 * guest so slowly that it never boots. QEMU reports no error then, so KVM has to race emulation through the firmware.
 */
export async function kvmKeepsUp(qemu: string): Promise<boolean> {
  const decided = new AbortController();
  const { signal } = decided;
  const start = performance.now();
  const outOfPatience = async (): Promise<false> => {
    await runFirmware(qemu, 'tcg', signal);
    const elapsed = performance.now() - start;
    const patience = Math.max(LEAST_PATIENCE_MS, TIMES_AS_LONG_AS_EMULATION * elapsed);
    await setTimeout(patience - elapsed, undefined, { signal });
    return false;
  };
  try {
    return await Promise.race([runFirmware(qemu, 'kvm', signal), outOfPatience()]);
  } finally {
    decided.abort();
  }
}

/** Whether the firmware ran to its end. */
function runFirmware(qemu: string, accelerator: string, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    spawn(qemu, ['-accel', accelerator, ...FIRMWARE_ONLY], {
      stdio: 'ignore',
      signal,
      timeout: LONGEST_TRIAL_MS,
      killSignal: 'SIGKILL',
    })
      .on('error', () => resolve(false))
      .on('exit', (status) => resolve(status === 0));
  });
}
