import { spawnSync } from 'node:child_process';
import { constants, mkdirSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { claimTemporary, releaseTemporary } from '@kernel-cov/core';

export interface Pipe {
  reader: Socket;
  /** For the child. Close it once that has started. */
  writeFd: number;
}

/**
 * Real pipes for a test's stdout and stderr. What Node calls a pipe is a socket, on which a script's
 * `echo >/dev/stderr` fails. One pair of FIFOs serves job after job.
 */
export class Pipes {
  private directory: string | undefined;
  private isAvailable = true;

  /** Undefined on a machine without mkfifo or a temporary directory. */
  open(): Pipe[] | undefined {
    if (!this.directory && this.isAvailable) this.make();
    const { directory } = this;
    return directory === undefined
      ? undefined
      : ['out', 'err'].map((name) => {
          const fd = openSync(join(directory, name), constants.O_RDONLY | constants.O_NONBLOCK);
          const writeFd = openSync(join(directory, name), constants.O_WRONLY);
          return { reader: new Socket({ fd, readable: true, writable: false }), writeFd };
        });
  }

  /** After the last job, or one that left a process holding the pipes, which must not write into the next one's logs. */
  discard(): void {
    if (this.directory) releaseTemporary(this.directory);
    this.directory = undefined;
  }

  private make(): void {
    this.directory = claimTemporary(tmpdir());
    try {
      mkdirSync(this.directory, { mode: 0o700 });
      this.isAvailable = spawnSync('mkfifo', ['out', 'err'], { cwd: this.directory }).status === 0;
    } catch {
      this.isAvailable = false;
    }
    if (!this.isAvailable) this.discard();
  }
}
