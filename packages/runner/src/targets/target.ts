import { CovError, type ProcessIdentity } from '@kernel-cov/core';
import type { GcovEntry } from '@kernel-cov/gather';

/** A program to run on a target. No shell reads any of it. */
export interface Program {
  /** A path, or a name to look for in the target's PATH. */
  path: string;
  args: readonly string[];
  /** Where it starts. Default: where the target's shell, or the runner, is. */
  directory?: string;
  /** Added to the target's own. An undefined value takes a variable away. */
  environment: Record<string, string | undefined>;
  /** For a program of `scriptProgram`: the parts of its `args`, so that a far shell need be sent the text only once. */
  script?: { text: string; args: readonly string[] };
  /** It is a script that is no test and leaves nothing running, so a far shell may run it in a mere subshell. */
  isChore?: boolean;
}

export type Stream = 'out' | 'err' | 'dmesg';

export interface ProgramListener {
  /** `dmesg` carries the records of /dev/kmsg, and only if `followsKernelLog` is set. */
  onOutput(stream: Stream, chunk: Buffer): void;
  followsKernelLog?: boolean;
}

/** What a later runner needs in order to end a program that an earlier one left behind. */
export type ProgramIdentity = ProcessIdentity | { tag: string };

export interface RunningProgram {
  readonly identity: ProgramIdentity | undefined;
  /**
   * Its exit status, or minus the number of the signal that ended it. Undefined if it could not be started.
   * Rejects with a `TargetLostError`.
   */
  readonly exited: Promise<number | undefined>;
  /** Signals its process group. */
  kill(signal: 'SIGQUIT' | 'SIGTERM' | 'SIGKILL'): void;
  /** Once it has exited: waits for the last of its output and of the kernel log, and kills what it left running. */
  finish(): Promise<void>;
  /** Stops waiting for a program that will not die. */
  abandon(): void;
}

export interface MachineFacts {
  /** As `uname -snrvm` prints it. */
  uname: string;
  bootId: string;
  isRoot: boolean;
}

export type FileKind = 'directory' | 'executable' | 'file';

/** The files of a target, under absolute paths. */
export interface TargetFiles {
  /** Makes a path absolute, as a program on the target would understand it. */
  resolve(path: string): string;
  kindOf(path: string): Promise<FileKind | undefined>;
  /** Undefined for a file that is not there, or cannot be read. */
  read(path: string): Promise<Buffer | undefined>;
  /** As `read` for each of some regular files, and quicker on a far target. */
  readAll(paths: readonly string[]): Promise<(Buffer | undefined)[]>;
  /** The executable files below a directory that are not hidden, relative to it and in the order of `walk`. */
  executablesIn(directory: string): Promise<string[]>;
  /** Those of these files that hold one of these strings. */
  filesWith(paths: readonly string[], strings: readonly string[]): Promise<Set<string>>;
}

/** A target's gcov directory. */
export interface TargetCounters {
  readonly directory: string;
  /** Fails as a reset would, without making one. */
  check(): Promise<void>;
  reset(): Promise<void>;
  read(onWarning?: (message: string) => void): Promise<GcovEntry[]>;
}

/** Where tests run. It runs one program at a time, and any call may fail with a `TargetLostError`. */
export interface Target {
  readonly isLocal: boolean;
  /** Whether `recover` brings back a machine that hangs, and does not only wait for it. */
  readonly canRestart: boolean;
  /** As of the latest boot. */
  readonly facts: MachineFacts;
  readonly files: TargetFiles;
  /** Whether a test's kernel messages are recorded. That is known after `beginTesting`. */
  readonly hasKernelLog: boolean;
  /** `directory` is empty for the kernel's own. */
  counters(directory: string): TargetCounters;
  start(program: Program, listener: ProgramListener): RunningProgram;
  endOrphan(identity: ProgramIdentity): Promise<void>;
  /** The kernel's taint mask. It may be asked for while a program runs. */
  readTaints(): Promise<number>;
  /** Puts the reason for a kill in the kernel log, with dumps of the GPU, the tasks and the memory. */
  dumpKernelState(reason: string): void;
  /** Opens the kernel log and, if asked to, arms the watchdogs. That lasts until `close`, and over reboots. */
  beginTesting(options: { useWatchdog: boolean }): Promise<void>;
  /**
   * Brings back a target that was lost, or waits for it. `check` throws for as long as the machine is not ready.
   * Fails if the target stays away, and returns early if the run is stopped.
   */
  recover(check: () => Promise<void>): Promise<void>;
  /** Leaves nothing of ours running. */
  close(): Promise<void>;
}

/** The target panicked, hangs, or can no longer be reached. */
export class TargetLostError extends CovError {
  constructor(readonly reason: string) {
    super(`the target was lost: ${reason}`, 'Check the machine and the way to it.');
  }
}
