import { closeSync, fdatasyncSync, fstatSync, fsyncSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { makeDirectories } from '@kernel-cov/core';

const NAMES = ['journal', 'out', 'err', 'dmesg'] as const;
type JobFile = (typeof NAMES)[number];
export const JOB_FILE_NAMES = [...NAMES.map((name) => `${name}.txt`), 'comms'];

export function syncPath(path: string): void {
  const fd = openSync(path, 'r');
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** A job's logs. Nothing is buffered, since the machine may hang at any moment. */
export class JobFiles {
  private readonly fds: Record<JobFile, number>;

  constructor(
    private readonly directory: string,
    private readonly sync: boolean,
  ) {
    makeDirectories(directory);
    this.fds = Object.fromEntries(
      NAMES.map((name) => [name, openSync(join(directory, `${name}.txt`), 'a+')]),
    ) as Record<JobFile, number>;
    for (const name of NAMES) this.endLine(name);
    // If the directory were lost with the machine, a resume would run the test that hung it again.
    if (sync) for (const path of [directory, dirname(directory)]) syncPath(path);
  }

  write(name: JobFile, data: string | Buffer): void {
    writeFileSync(this.fds[name], data);
    if (this.sync) fdatasyncSync(this.fds[name]);
  }

  /** Ends a line that a killed process left open. */
  endLine(name: JobFile): void {
    const { size } = fstatSync(this.fds[name]);
    const last = Buffer.alloc(1);
    if (size > 0 && readSync(this.fds[name], last, 0, 1, size - 1) === 1 && last[0] !== 10) this.write(name, '\n');
  }

  /** Takes the logs away again if the job did not get to start, so that it is not recorded as incomplete. */
  removeIfUnused(): void {
    if (NAMES.some((name) => fstatSync(this.fds[name]).size > 0)) return;
    for (const name of NAMES) rmSync(join(this.directory, `${name}.txt`));
  }

  close(): void {
    for (const fd of Object.values(this.fds)) closeSync(fd);
  }
}
