import { spawnSync } from 'node:child_process';
import { constants, existsSync, mkdirSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { claimTemporary, releaseTemporary } from '@kernel-cov/core';

const NAMES = ['out', 'err'];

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
    // A test may have emptied the temporary directory.
    if (this.directory && !this.areInPlace(this.directory)) this.discard();
    if (!this.directory && this.isAvailable) this.isAvailable = [tmpdir(), '/tmp'].some((place) => this.makeIn(place));
    const { directory } = this;
    return directory === undefined ? undefined : NAMES.map((name) => openPipe(join(directory, name)));
  }

  /** After the last job, or one that left a process holding the pipes, which must not write into the next one's logs. */
  discard(): void {
    if (this.directory) releaseTemporary(this.directory);
    this.directory = undefined;
  }

  private areInPlace(directory: string): boolean {
    return NAMES.every((name) => existsSync(join(directory, name)));
  }

  private makeIn(place: string): boolean {
    this.directory = claimTemporary(place);
    try {
      mkdirSync(this.directory, { mode: 0o700 });
      if (spawnSync('mkfifo', NAMES, { cwd: this.directory }).status === 0) return true;
    } catch {
      // The place is gone, or is not ours to write in.
    }
    this.discard();
    return false;
  }
}

function openPipe(path: string): Pipe {
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writeFd = openSync(path, constants.O_WRONLY);
  return { reader: new Socket({ fd, readable: true, writable: false }), writeFd };
}
