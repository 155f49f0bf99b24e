import { statSync } from 'node:fs';

/** File systems round times, so a file that was changed this lately could change again and keep its time. */
const SETTLED_MS = 2000;

/** Tells, without reading them, whether files are still as they were. No program can set a file's change time back. */
export class FileVersions {
  /** False if a file has only just been changed. */
  areSettled = true;

  of(paths: readonly string[]): string {
    return paths.map((path) => this.versionOf(path)).join();
  }

  private versionOf(path: string): string {
    try {
      const status = statSync(path, { throwIfNoEntry: false });
      if (!status) return 'missing';
      if (Math.abs(Date.now() - status.ctimeMs) < SETTLED_MS) this.areSettled = false;
      return `${status.ino} ${status.size} ${status.mtimeMs} ${status.ctimeMs}`;
    } catch {
      return 'unreadable';
    }
  }
}
