import type { InputError } from '@kernel-cov/core';
import { formatVersion, type NoteLocation, type ObjectCounters } from '@kernel-cov/gather';
import type { GcovRules } from '../gcov/note.js';
import type { Draft } from '../model/draft.js';

export const ENGINES = ['built-in', 'lcov'] as const;
export type EngineName = (typeof ENGINES)[number];

export interface EngineOptions {
  /** Default: `COV_ENGINE`, then `built-in`. */
  engine?: EngineName;
  /** The gcov, or llvm-cov, that lcov runs. Default: `COV_GCOV_TOOL`, then lcov's own. */
  gcovTool?: string;
}

/** An object whose note has been found. */
export interface LocatedObject extends ObjectCounters {
  counters: Buffer;
  location: NoteLocation;
}

export interface Engine {
  /** The compilers of the notes met so far. */
  readonly compilers: Set<string>;
  /** Adds the objects' coverage to the draft. An object passed to `reject` has added nothing. */
  decode(
    objects: LocatedObject[],
    draft: Draft,
    reject: (object: LocatedObject, error: InputError) => void,
  ): Promise<void>;
}

/** clang does not record its own version. */
export function compilerName(rules: GcovRules, version: number): string {
  return rules === 'clang' ? 'clang' : `gcc ${formatVersion(version)}`;
}
