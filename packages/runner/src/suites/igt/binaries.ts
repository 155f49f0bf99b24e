import { posix } from 'node:path';
import { CovError, splitLines } from '@kernel-cov/core';
import { TEST_EXIT } from '../../results/protocol.js';
import { readTargetText, runProgram } from '../../targets/run-program.js';
import type { Program } from '../../targets/target.js';
import { listPlainPrograms } from '../plain/programs.js';
import type { RootPlace } from '../suite.js';

export const IGT_LIST_FILE = 'test-list.txt';

export interface Listing {
  /** Empty for a program without subtests. */
  subtests: string[];
  /** Why the list may not be whole. */
  failure?: string;
}

/** The test programs of a root, and what they say of their subtests. */
export class Binaries {
  private readonly speakers = new Map<string, boolean>();

  constructor(private readonly place: RootPlace) {}

  async list(): Promise<string[]> {
    const { target, settings } = this.place;
    if (settings.plain_root) return listPlainPrograms(this.place);
    const list = await readTargetText(target, this.pathOf(IGT_LIST_FILE));
    if (list === undefined)
      throw new CovError(
        `${this.pathOf(IGT_LIST_FILE)} cannot be read`,
        "Name the directory of IGT's test programs as TEST_ROOT, or give --test-list.",
      );
    return list.split(/\s+/).filter((word) => word && word !== 'TESTLIST' && word !== 'END');
  }

  programOf(binary: string, args: string[]): Program {
    const { settings } = this.place;
    // Without the runner's socket, IGT's tests speak on stdout.
    const environment = { ...settings.environment, IGT_SENTINEL_ON_STDERR: '1', IGT_RUNNER_SOCKET_FD: undefined };
    return { path: this.pathOf(binary), args, environment };
  }

  /** Asking a plain program for its subtests would run it, so first see whether it knows the question. */
  async speaksProtocol(binary: string): Promise<boolean> {
    const { target, settings } = this.place;
    if (!settings.plain_root) return true;
    if (!this.speakers.has(binary)) {
      const path = this.pathOf(binary);
      const canRun = (await target.files.kindOf(path)) === 'executable';
      const speaks = !canRun || (await target.files.filesWith([path], ['list-subtests', 'libigt'])).has(path);
      this.speakers.set(binary, speaks);
    }
    return this.speakers.get(binary)!;
  }

  async subtestsOf(binary: string): Promise<Listing> {
    const { target, signal } = this.place;
    signal?.throwIfAborted();
    if (!(await this.speaksProtocol(binary))) return { subtests: [] };
    const { status, stdout } = await runProgram(target, this.programOf(binary, ['--list-subtests']), signal);
    signal?.throwIfAborted();
    // Running a program that cannot be started will show what is wrong with it.
    if (status === undefined || status === TEST_EXIT.invalid) return { subtests: [] };
    const lines = splitLines(stdout.toString('latin1'));
    // A program that died may have been in the middle of a name.
    if (status < 0 && stdout.at(-1) !== 0x0a) lines.pop();
    const subtests = lines.filter((line) => /^[\w-]+$/.test(line));
    if (status !== 0) return { subtests, failure: status < 0 ? 'was killed' : `ended with status ${status}` };
    const isClean = subtests.length === lines.filter(Boolean).length;
    return { subtests, failure: isClean ? undefined : 'printed lines that are no names' };
  }

  private pathOf(name: string): string {
    return posix.join(this.place.settings.test_root, name);
  }
}
