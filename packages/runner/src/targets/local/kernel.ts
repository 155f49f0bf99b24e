import { closeSync, constants, existsSync, openSync, readSync, writeSync } from 'node:fs';
import { errorCode, readOrEmpty } from '@kernel-cov/core';
import { LOST_MESSAGES_NOTE, LOST_MESSAGES_WARNING } from '../lost-messages.js';

export const readTaints = (): number => Number(readOrEmpty('/proc/sys/kernel/tainted'));

/** The kernel may be built without the file, and nothing depends on its being heard. */
export function tellKernel(file: string, text: string): void {
  try {
    const fd = openSync(file, constants.O_WRONLY);
    try {
      writeSync(fd, text);
    } finally {
      closeSync(fd);
    }
  } catch {
    return;
  }
}

export const writeKernelLog = (level: number, text: string): void =>
  tellKernel('/dev/kmsg', `<${level}>[IGT] ${text}\n`);

export function dumpKernelState(reason: string): void {
  writeKernelLog(4, reason);
  for (const key of 'Gtm') tellKernel('/proc/sysrq-trigger', key);
}

export class KernelLog {
  private readonly buffer = Buffer.allocUnsafe(16 * 1024);
  private hasLostRecords = false;

  private constructor(
    private readonly fd: number,
    private readonly onWarning?: (message: string) => void,
  ) {}

  static open(onWarning?: (message: string) => void): KernelLog | undefined {
    try {
      return new KernelLog(openSync('/dev/kmsg', constants.O_RDONLY | constants.O_NONBLOCK), onWarning);
    } catch (error) {
      onWarning?.(`cannot open /dev/kmsg (${errorCode(error)}), so kernel messages are not recorded`);
      return undefined;
    }
  }

  /** The records since the last call, as many as make a megabyte. */
  read(): Buffer {
    const records: Buffer[] = [];
    for (let total = 0; total < 1024 * 1024;) {
      try {
        const size = readSync(this.fd, this.buffer);
        if (size === 0) break;
        records.push(Buffer.from(this.buffer.subarray(0, size)));
        total += size;
      } catch (error) {
        // EPIPE says that records were overwritten before we came to them. The next read goes on.
        if (errorCode(error) !== 'EPIPE') break;
        records.push(LOST_MESSAGES_NOTE);
        this.hasLostRecords = true;
      }
    }
    return Buffer.concat(records);
  }

  /** Node cannot seek to the end of the log, so this reads to it. The bound is for a kernel that never stops. */
  skipToEnd(): void {
    for (let megabytes = 0; megabytes < 256 && this.read().length >= 1024 * 1024;) megabytes++;
    this.hasLostRecords = false;
  }

  /** To be called after a test's last read. */
  warnOfLostRecords(): void {
    if (this.hasLostRecords) this.onWarning?.(LOST_MESSAGES_WARNING);
  }

  close(): void {
    closeSync(this.fd);
  }
}

export const NO_WATCHDOG = 'no watchdog could be armed. Load a driver for one, such as softdog.';

/** Arms the machine's watchdogs, and feeds them for as long as we live. Returns what disarms them. */
export function armWatchdogs(onWarning?: (message: string) => void): () => void {
  const fds: number[] = [];
  for (let index = 0; existsSync(`/dev/watchdog${index}`); index++) {
    try {
      fds.push(openSync(`/dev/watchdog${index}`, constants.O_WRONLY));
    } catch (error) {
      onWarning?.(`cannot open /dev/watchdog${index} (${errorCode(error)})`);
    }
  }
  if (fds.length === 0) onWarning?.(NO_WATCHDOG);
  const write = (text: string): void => fds.forEach((fd) => writeSync(fd, text));
  const timer = setInterval(() => write('\0'), 1000);
  return () => {
    clearInterval(timer);
    // Without this "magic close", closing the device leaves it armed.
    write('V');
    fds.forEach((fd) => closeSync(fd));
  };
}
