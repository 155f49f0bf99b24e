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
  /** Its archive has a note for it, which may have decided the location. */
  hasCarriedNote: boolean;
}

/** The object has added nothing, or for a `ConditionsError`, all but its conditions. */
export type Reject = (object: LocatedObject, error: InputError) => void;

export interface Engine {
  /** The compilers of the notes met so far. */
  readonly compilers: Set<string>;
  /** Adds the objects' coverage to the draft's default test. */
  decode(objects: LocatedObject[], draft: Draft, reject: Reject): Promise<void>;
}

/** clang does not record its own version. */
export function compilerName(rules: GcovRules, version: number): string {
  return rules === 'clang' ? 'clang' : `gcc ${formatVersion(version)}`;
}
