import type { Listener, ThreadOptions } from '@kernel-cov/core';
import type { TreeOptions } from '@kernel-cov/gather';
import type { Focus } from '../database/focus.js';
import type { EngineOptions } from '../engines/engine.js';
import type { TestChooser } from '../model/builder.js';
import type { InputKind } from './find.js';

export interface InputOptions extends TreeOptions, EngineOptions, ThreadOptions, Listener {
  /** Archives, tracefiles, databases and directories of them. `-` is standard input. */
  inputs: readonly string[];
  /** Take only tracefiles, or only archives. By default, each input's content decides. */
  kind?: InputKind;
  /** Fail on anything unreadable, or a source that is not the one that was built, instead of warning of it. */
  strict?: boolean;
  /** Do not take a source for changed because it is newer than the build, as all are after a rebase. */
  ignoreTimes?: boolean;
  /** Count the objects that no capture mentions as 0%. */
  allObjects?: boolean;
}

/** What a caller needs beyond the totals. Each costs time or memory. */
export interface Needs {
  /** A function decides by the inputs, directories expanded. */
  hitsByTest?: boolean | ((paths: readonly string[]) => boolean);
  /** Keep with each test's hits the branches that it reached and did not take. */
  reachedBranches?: boolean;
  neverLoaded?: boolean;
  /** If all the inputs are databases, the coverage may lack the files that it does not name. */
  focus?: Focus;
  /** The counts of a test that it refuses are left out. The points that only that test's input has stay, at 0. */
  keepsTest?: TestChooser;
  onInput?: (path: string) => void;
  /** For an input, what turns the names of its captures into those of their tests. */
  testNamesFor?: (path: string) => (capture: string) => string;
}
