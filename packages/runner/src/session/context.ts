import type { Settings } from '../results/settings.js';
import type { Suite } from '../suites/suite.js';
import type { Target } from '../targets/target.js';
import type { RunState } from './run-state.js';

/** What the parts of a running session share. */
export interface RunContext {
  /** The results directory, as an absolute path. */
  results: string;
  settings: Settings;
  suite: Suite;
  target: Target;
  state: RunState;
  /** Its reason may be a signal's name. */
  signal: AbortSignal | undefined;
  log(line: string, level?: 'verbose'): void;
  onWarning?: (message: string) => void;
}
